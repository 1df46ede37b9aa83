"""Events as tables."""
