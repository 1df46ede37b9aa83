"""Fitting a scenario to an outbreak under way, and forecasting it. docs/background/forecasting.md has the method."""
