"""The verb that shows what Texcore does, with no input."""

from pathlib import Path

import texcore
from texcore import files, layers, samples
from texcore._core.options import SEED
from texcore.cli import arguments as arg
from texcore.cli.arguments import make_flag
from texcore.cli.job import Job
from texcore.samples import hydrant, hydrant_paint, portrait

SAMPLES = list(samples.LAYERS)
COVERAGES = {"dirt": 0.3, "rust": 0.32, "moss": 0.14}  # the lowest layer first
RESOLUTION = 1536  # about one texel for each pixel of the picture
PICTURE = 1000  # pixels high


def demo(
    out: arg.OutFolder = Path("demo"), seed: int = make_flag(SEED), json: arg.Json = False
) -> None:
    """Make a painted hydrant, weather it with three layers, and draw it before and after."""
    job = Job()
    stack = [
        layers.Weathering(name, coverage, options=texcore.Options(seed=seed ^ SAMPLES.index(name)))
        for name, coverage in COVERAGES.items()
    ]
    with job.compute() as report:
        report(0, "Making a painted hydrant")
        mesh = files.unwrap(hydrant.hydrant(), RESOLUTION)
        new = hydrant_paint.paint_hydrant(mesh, RESOLUTION)
        old = layers.weather(new, stack, RESOLUTION, progress=report)
        report(1, "Drawing the picture")
        before, after = (asset.materials[0].maps for asset in (new, old.asset))
        picture = portrait.draw_side_by_side(mesh, [before, after], PICTURE)
        rust = samples.sample("rust")
    job.write_maps(rust.with_control(rust["pattern"]), out / "exemplar", directx=False)
    job.write_maps(after.with_control(old.masks[0]["rust"]), out / "maps", directx=False)
    files.write_glb(mesh, after, out / "hydrant.glb")
    job.add_output(out / "hydrant.glb")
    job.write_maps(texcore.MapSet({"color": picture}), out / "demo.png", directx=False)
    job.report(json, size=after.size)
