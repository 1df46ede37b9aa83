"""Example scenarios, with synthetic populations and illustrative parameters."""
