"""Meshes: topology, flattening, Poisson-disk sampling, direction fields, occlusion and UVs."""
