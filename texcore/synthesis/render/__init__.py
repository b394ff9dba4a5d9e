"""From a solution to texels, through any maps at any size."""
