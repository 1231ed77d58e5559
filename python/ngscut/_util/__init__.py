"""Helpers with no finite elements in them."""
