"""The Image Editor panel, for flat work."""
