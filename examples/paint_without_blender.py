"""Grow paint over a hydrant, brush rust onto it, and regrow only what the brush touched.

python examples/paint_without_blender.py
"""

import numpy as np

import texcore
from texcore import files, samples
from texcore.samples.hydrant import hydrant

mesh = files.unwrap(hydrant(), 1024)
canvas = texcore.Canvas(samples.sample("rusty_paint"), mesh)
paint = np.zeros((256, 256, 4), np.uint8)
canvas.grow(texcore.Mix([texcore.ControlTerm("cavity")], paint=paint))
view = canvas.view(1024)

paint[100:140, 60:200] = 255
canvas.grow(texcore.Mix([texcore.ControlTerm("cavity")], paint=paint))
print(f"The stroke touched {len(view.refresh())} texels.")
files.write_glb(mesh, view.maps, "hydrant.glb")
