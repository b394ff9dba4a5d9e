"""The verbs that need no input."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import texcore
from texcore import files, samples
from texcore.cli import arguments as arg
from texcore.cli.arguments import DEFAULTS
from texcore.cli.job import Job
from texcore.samples import hydrant, portrait, rusty_paint

SAMPLES = [*samples.MATERIALS, *samples.LAYERS]
RESOLUTION = 2048
PICTURE = 1000  # pixels high


def demo(
    out: arg.OutFolder = Path("demo"), seed: arg.Seed = DEFAULTS.seed, json: arg.Json = False
) -> None:
    """Make a rusty material and a hydrant, grow the one over the other, and draw the result."""
    job, options = Job(), texcore.Options(seed=seed)
    with job.computing() as report:
        report(0, "Making a material and a mesh")
        material = rusty_paint.rusty_paint()
        mesh = files.unwrap(hydrant.hydrant(), RESOLUTION)
        result = texcore.synthesize_surface(
            material,
            mesh,
            RESOLUTION,
            scale=0.55,
            control=hydrant.wear,
            options=options,
            progress=report,
        )
        report(1, "Drawing the picture")
        picture = portrait.portrait(mesh, result.maps, PICTURE)
    job.write_maps(material, out / "exemplar", directx=False)
    job.write_maps(result.maps, out / "maps", directx=False)
    files.write_glb(mesh, result.maps, out / "hydrant.glb")
    job.wrote(out / "hydrant.glb")
    job.write_maps(texcore.MapSet({"color": picture}), out / "demo.png", directx=False)
    job.report(json, size=result.maps.size)


def sample(
    name: Annotated[str, Argument(help=f"One of: {', '.join(SAMPLES)}.")],
    out: arg.Out,
    json: arg.Json = False,
) -> None:
    """Write one of the built-in materials or layers, to use as an exemplar."""
    job = Job()
    with job.computing():
        maps = samples.sample(name)
    job.write_maps(maps, out, directx=False)
    job.report(json, size=maps.size)
