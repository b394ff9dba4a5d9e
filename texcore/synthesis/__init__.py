"""The engine: exemplar analysis, the patch graph, its solver, and rendering."""
