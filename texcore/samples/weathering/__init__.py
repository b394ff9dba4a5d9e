"""The built-in layers: one generator for each of `samples.LAYERS`."""
