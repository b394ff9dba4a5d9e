"""Map sets, colour, resampling, sampling, seam cuts and rasterizing."""
