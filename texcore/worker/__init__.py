"""The process that computes for the add-on. It is no part of the public API.

Blender imports `messages` and `mailbox` alone, which load neither Numba nor SciPy.
"""
