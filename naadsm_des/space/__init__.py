"""Geometry: projection, neighbour and ring searches, distance kernels and zones."""
