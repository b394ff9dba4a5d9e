"""A facade in 3D. Only `atlas` needs more than NumPy, so Blender can rebuild at once."""
