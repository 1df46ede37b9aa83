"""Text, YAML, XML and tables of any format. Nothing here knows about disease."""
