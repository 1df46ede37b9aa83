"""ADSM's scenario files in, and its tables out."""
