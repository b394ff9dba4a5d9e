"""The Surface panel: growing, painting and healing materials on meshes."""
