"""The process that computes for the add-on. It is no part of the public API.

Blender imports `client` and the messages alone, which load neither Numba nor SciPy.
"""
