"""Standing in for other programs."""
