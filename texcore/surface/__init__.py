"""Meshes: local flattening, sites, direction fields, the UV atlas, and controls from geometry."""
