"""The verb that textures a mesh."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import texcore
from texcore import files
from texcore.cli import arguments as arg
from texcore.cli.arguments import DEFAULTS
from texcore.cli.job import Job
from texcore.errors import TexcoreError
from texcore.files.mapsets import is_image_name
from texcore.kernels import Array
from texcore.limits import check_size
from texcore.surface.synthesize import checked_scale
from texcore.synthesis.options import DEFAULT_RESOLUTION, HELP, SHAPE_CONTROLS

NAMES = ", ".join(SHAPE_CONTROLS)


def surface(
    exemplars: arg.Exemplars,
    mesh: Annotated[Path, Argument(help="An OBJ, glTF, GLB, PLY or STL file.")],
    out: arg.OutFolder,
    resolution: Annotated[int, Option(help=HELP["resolution"])] = DEFAULT_RESOLUTION,
    scale: Annotated[float | None, Option(metavar="LENGTH", help=HELP["scale"])] = None,
    control: Annotated[
        str | None, Option(metavar="IMAGE|NAME", help=f"An image in the mesh's UVs, or: {NAMES}.")
    ] = None,
    source_control: arg.SourceControls = None,
    clean: arg.Clean = None,
    weathered: arg.Weathered = None,
    strength: arg.Strength = DEFAULTS.strength,
    control_mode: arg.ControlMode = DEFAULTS.control_mode,
    invert: arg.Invert = DEFAULTS.invert,
    direction: Annotated[str | None, Option(metavar="AXIS|X,Y,Z", help=HELP["direction"])] = None,
    guide: Annotated[
        list[str] | None,
        Option(metavar="X,Y,Z,DX,DY,DZ[,R]", help="A point, the direction near it, and a radius."),
    ] = None,
    unwrap: Annotated[bool, Option("--unwrap", help="Make a new UV map in any case.")] = False,
    ignore: arg.Ignore = None,
    rotations: arg.Rotations = DEFAULTS.rotations,
    mirror: arg.Mirror = DEFAULTS.mirror,
    seed: arg.Seed = DEFAULTS.seed,
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    save_solution: arg.SaveSolution = None,
    json: arg.Json = False,
) -> None:
    """Grow the material over a mesh. Writes the maps and a textured .glb."""
    job, size = Job(), check_size(resolution)
    options = arg.options(seed, strength, control_mode, invert, rotations, mirror)
    top, guides = arg.parse_direction(direction), [arg.parse_guide(text) for text in guide or ()]
    if is_image_name(out):
        raise TexcoreError(f"A surface makes several files, so -o takes a folder, not {out.name}.")
    sources = job.exemplars(exemplars, source_directx, ignore, source_control, clean, weathered)
    shape = given = files.read_mesh(job.input(mesh))
    target, glb = _control(job, control, given), out / f"{mesh.stem}.glb"
    job.plan(sources[0].maps, out, directx, glb, save_solution)

    with job.computing() as progress:
        scale = checked_scale(sources, given, scale)
        problem = texcore.uv_problem(given)
        if problem or unwrap:
            progress(0, "Unwrapping the mesh")
            shape = files.unwrap(given, size)
            why = f"The mesh {problem}, so it was" if problem else "The mesh was"
            job.note(f"{why} unwrapped. The maps fit the new UV map in {glb.name}.")
        result = texcore.synthesize_surface(
            sources,
            shape,
            size,
            scale=scale,
            control=target,
            control_uvs=given.uvs,
            direction=top,
            guides=guides,
            options=options,
            progress=progress,
        )
    job.write_result(result, out, directx, save_solution)
    files.write_glb(shape, result.maps, glb)
    job.wrote(glb)
    job.report(
        json, size=size, scale=scale, triangles=len(shape.triangles), unwrapped=shape is not given
    )


def _control(job: Job, control: str | None, mesh: texcore.Mesh) -> Array | str | None:
    if control is None or control in SHAPE_CONTROLS:
        return control
    if not Path(control).is_file():
        raise TexcoreError(f"--control {control} is neither an image file nor one of: {NAMES}.")
    if mesh.uvs is None:
        raise TexcoreError(
            "The mesh has no UVs to place the control image by. Run once without --control, "
            "then paint on the .glb that this writes and give that as the mesh."
        )
    return job.image(Path(control))
