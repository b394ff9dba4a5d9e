"""Blender data to arrays and back. These modules import Numba, so import them late."""
