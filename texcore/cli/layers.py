"""The verb that weathers a finished asset."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from texcore import files, samples
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._core.options import SEED
from texcore.cli import arguments as arg
from texcore.cli.arguments import make_flag
from texcore.cli.job import Job, is_model
from texcore.cli.surface import NAMES
from texcore.cli.surface import parse_control as parse_control
from texcore.files.mapsets import is_image_name
from texcore.files.profiles import Profile
from texcore.files.stacks import list_inputs, read_stack
from texcore.files.texture_sets import plan_export
from texcore.imaging.description import FILE_NAME
from texcore.imaging.discovery.naming import find_maps
from texcore.layers.options import (
    BREAKUP,
    COVERAGE,
    OPACITY,
    PART,
    SCALE,
    SOFTNESS,
    THICKNESS,
    TINT,
)
from texcore.layers.presets import PRESETS, check_preset
from texcore.layers.weathering import Weathering, choose_resolution, find_covered, weather
from texcore.surface.control_mix import Mix
from texcore.synthesis.options import (
    ANGLE,
    DIRECTION,
    EVEN,
    INVERT,
    QUALITY,
    STRUCTURE,
    Options,
    describe_structure,
)

BUILT_IN = [*samples.LAYERS, *samples.MATERIALS]


def layer(
    exemplar: Annotated[
        str,
        Argument(
            help=f"An image, a folder of maps, a stack's .json, or one of: {', '.join(BUILT_IN)}."
        ),
    ],
    asset: Annotated[Path, Argument(help="A glTF, GLB, OBJ, PLY or STL file.")],
    out: arg.OutFolder,
    coverage: float | None = make_flag(COVERAGE, default=None),
    control: Annotated[
        list[str] | None,
        Option(
            metavar="IMAGE|NAME[=WEIGHT]",
            help=f"Where it comes first: an image in the UVs, or: {NAMES}. Several are added up.",
        ),
    ] = None,
    resolution: Annotated[
        int | None, Option(help="Of the maps. By default 2048, or the asset's own if larger.")
    ] = None,
    preset: Annotated[
        str, Option(metavar="|".join(PRESETS), help="How the maps are named and packed.")
    ] = "gltf",
    masks: Annotated[bool, Option("--masks", help="Write each layer's mask too.")] = False,
    material: Annotated[
        list[str] | None, Option(metavar="NAME", help="Weather only this material; may repeat.")
    ] = None,
    scale: float | None = make_flag(SCALE),
    breakup: float | None = make_flag(BREAKUP, default=None),
    softness: float | None = make_flag(SOFTNESS, default=None),
    thickness: float | None = make_flag(THICKNESS, default=None),
    opacity: float | None = make_flag(OPACITY, default=None),
    tint: str | None = make_flag(TINT, default=None),
    part: str | None = make_flag(PART, default=None),
    source_control: arg.SourceControls = None,
    clean: arg.Clean = None,
    weathered: arg.Weathered = None,
    invert: bool = make_flag(INVERT),
    ignore: arg.Ignore = None,
    direction: str | None = make_flag(DIRECTION, metavar=arg.DIRECTIONS),
    angle: float | None = make_flag(ANGLE, default=None),
    unwrap: Annotated[
        bool, Option("--unwrap", help="Make new UVs in any case, so that mirrored faces differ.")
    ] = False,
    structure: str | None = make_flag(STRUCTURE, default=None),
    even: bool = make_flag(EVEN),
    quality: str = make_flag(QUALITY),
    seed: int = make_flag(SEED),
    source_directx: arg.SourceDirectX = False,
    json: arg.Json = False,
) -> None:
    """Weather a model over its own materials. Writes its maps for an engine, and a .glb.

    With a stack, an option that is given holds for all of its layers.
    """
    job, glb = Job(Profile()), out / f"{asset.stem}.glb"
    check_preset(preset)
    if is_image_name(out):
        raise TexcoreError(f"A layer makes several files, so -o takes a folder, not {out.name}.")
    path = Path(exemplar)
    of_exemplar = (source_directx, ignore, source_control, clean, weathered)
    is_stack = path.suffix.lower() == ".json" and path.name != FILE_NAME
    if not (is_stack or path.exists() or exemplar in BUILT_IN):
        raise TexcoreError(f"{exemplar} is no file or folder, nor one of: {', '.join(BUILT_IN)}.")
    if (is_stack or not path.exists()) and (any(of_exemplar) or even):
        raise TexcoreError(
            "--source-control, --clean, --weathered, --ignore, --even and --source-directx "
            "describe an exemplar's files, so they go with neither a stack nor a built-in layer."
        )
    if is_stack:
        with job.compute():
            stack = read_stack(path)
        for used in list_inputs(path):
            job.add_input(used)
    elif path.exists():
        (source,) = job.read_exemplars([path], *of_exemplar, even=even)
        stack = [Weathering(source, name=path.stem if is_model(path) else find_maps(path).name)]
    else:
        stack = [Weathering(exemplar)]

    model = job.read_asset(asset)
    job.plan_files(glb)
    side = choose_resolution(model) if resolution is None else check_size(resolution)[0]
    controls = [parse_control(job, text, model.mesh) for text in control or ()]
    given: dict[str, Any] = {
        "coverage": coverage,
        "control": Mix(controls) if controls else None,
        "materials": material or None,
        "scale": scale,
        "breakup": breakup,
        "softness": softness,
        "thickness": thickness,
        "opacity": opacity,
        "tint": tint and tuple(arg.parse_numbers(tint, "R,G,B", 3)),
        "part": part,
        "direction": arg.parse_direction(direction),
        "angle": angle,
    }
    for index, own in enumerate(stack):
        options = own.options or Options()
        options = replace(
            options,
            seed=options.seed + seed,
            invert=options.invert or invert,
            quality=options.quality if quality == QUALITY.default else quality,
            structure=options.structure if structure is None else structure,
        )
        changes = {name: value for name, value in given.items() if value is not None}
        stack[index] = replace(own, **changes, options=options)

    with job.compute() as progress:
        progress(0, "Checking the UVs")
        ready = files.unwrap_asset(model, side, force=unwrap, materials=find_covered(model, stack))
        result = weather(ready, stack, side, progress=progress)
    for note in (*result.asset.notes, *result.notes):
        job.note(note)
    for name, found in result.structures.items():
        job.tell(f"{name}: {describe_structure(found).lower()}.")
    kept = result.masks if masks else None
    job.plan_files(*plan_export(result.asset, out, preset, kept))
    job.add_output(*files.export_maps(result.asset, out, preset, kept), glb)
    files.write_asset(result.asset, glb)
    job.report(
        json,
        size=(side, side),
        materials=[own.name for own in model.materials],
        structures=result.structures,
        triangles=len(model.mesh.triangles),
        unwrapped=ready is not model,
    )
