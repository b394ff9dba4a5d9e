"""From boxes to the hierarchy of greatest integral symmetry, and retrieval by hierarchy."""
