"""Geometry: projection, neighbour and ring searches, cells and zones."""
