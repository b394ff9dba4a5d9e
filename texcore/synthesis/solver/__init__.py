"""The choice of a source patch for each site of a patch graph."""
