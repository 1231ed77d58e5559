"""Shapes from triangles, polygons, CAD models and files."""
