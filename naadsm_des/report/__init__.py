"""Showing results: figures, the HTML report, maps and stories."""
