"""Bricks, tiles, planks and stones: finding them in an exemplar, and laying them whole."""
