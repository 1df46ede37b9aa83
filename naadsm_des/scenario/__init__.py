"""Settings, plug-ins, variants and saving."""
