"""Compiling kernels with Numba: the decorators, their cache, SIMD vectors and threads."""
