"""What a parameter can be: a distribution, a chart, a value by type, a rule."""
