"""The ways in which infection passes between units."""
