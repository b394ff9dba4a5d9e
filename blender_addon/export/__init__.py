"""Export Maps and Bake: a material with its layers, flattened into one texture set."""
