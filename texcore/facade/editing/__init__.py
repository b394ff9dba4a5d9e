"""Structural edits, retargeting and variations."""
