"""Sets of aligned maps, their bit depths, file names and pyramids."""
