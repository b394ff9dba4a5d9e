"""Finding the files of a material and the role of each, from their names alone."""
