"""The ways in which infected units are found."""
