"""Nitsche terms and ghost penalties, for NGSolve's forms."""
