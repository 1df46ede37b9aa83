"""The simulation engine: clock, events, unit states, the resolution layer, teams and random draws."""
