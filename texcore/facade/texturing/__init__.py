"""Instantiation: a facade's structure as an image, made from its photos."""
