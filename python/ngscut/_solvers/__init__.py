"""The one-call solvers and the preconditioner."""
