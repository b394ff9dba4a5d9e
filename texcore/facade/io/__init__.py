"""Boxes and facades as files, in our formats and those of labelling tools."""
