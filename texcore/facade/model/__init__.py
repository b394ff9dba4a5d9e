"""The data model of a facade: boxes, elements, groups and their hierarchy."""
