"""NAADSM's own formats: XML in, its output tables out."""
