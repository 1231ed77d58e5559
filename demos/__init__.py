"""Runnable examples: `python -m ngscut.demos.<name> --help`."""
