"""Pictures in NGSolve's viewers, and files for ParaView."""
