"""A generated material and mesh to try things on, and a small renderer to look at them with."""
