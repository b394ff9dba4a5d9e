"""Synthesis over a mesh: the canvas, its controls, the UV atlas and healing."""
