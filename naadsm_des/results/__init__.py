"""Results folders and summaries."""
