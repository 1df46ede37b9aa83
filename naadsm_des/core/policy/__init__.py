"""Parameters that differ by region, or change during a run. A scenario without either runs none of this."""
