"""Slabs of space-time, and the spaces and functions on them."""
