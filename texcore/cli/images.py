"""The verbs that make flat images."""

from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Argument, Option

import texcore
from texcore import files
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._core.options import SEED
from texcore.cli import arguments as arg
from texcore.cli.arguments import make_flag
from texcore.cli.job import Job
from texcore.files import coordinate_maps
from texcore.files.mapsets import is_image_name
from texcore.geometry import udim
from texcore.imaging.depth import from_float
from texcore.synthesis.fill import find_holes
from texcore.synthesis.fill_lighting import even_out_round_holes
from texcore.synthesis.options import (
    CONTROL_MODE,
    EVEN,
    INVERT,
    MIRROR,
    QUALITY,
    RESOLUTION,
    ROTATIONS,
    STRENGTH,
    STRUCTURE,
    TILES,
)

Tile = Annotated[bool, Option("--tile", help="Wrap round in both directions.")]
TileX = Annotated[bool, Option("--tile-x", help="Wrap round from right to left.")]
TileY = Annotated[bool, Option("--tile-y", help="Wrap round from bottom to top.")]


def synth(
    exemplars: arg.Exemplars,
    out: arg.Out,
    size: arg.Size = None,
    tile: Tile = False,
    tile_x: TileX = False,
    tile_y: TileY = False,
    control: arg.Control = None,
    source_control: arg.SourceControls = None,
    clean: arg.Clean = None,
    weathered: arg.Weathered = None,
    strength: float = make_flag(STRENGTH),
    control_mode: str = make_flag(CONTROL_MODE),
    invert: bool = make_flag(INVERT),
    ignore: arg.Ignore = None,
    rotations: int = make_flag(ROTATIONS),
    mirror: bool = make_flag(MIRROR),
    structure: str = make_flag(STRUCTURE),
    even: bool = make_flag(EVEN),
    quality: str = make_flag(QUALITY),
    seed: int = make_flag(SEED),
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    save_solution: arg.SaveSolution = None,
    json: arg.Json = False,
) -> None:
    """Grow a new image. Its size is the control's, or else the exemplar's, unless given."""
    job, pixels = Job(), arg.parse_size(size)
    options = arg.make_options(
        seed, strength, control_mode, invert, rotations, mirror, quality, structure
    )
    sources = job.read_exemplars(
        exemplars, source_directx, ignore, source_control, clean, weathered, even=even
    )
    target = job.read_image(control)
    job.plan(sources[0].maps, out, directx, save_solution)
    with job.grow() as progress:
        wraps = (tile or tile_x, tile or tile_y)
        result = texcore.synthesize(
            sources, pixels, control=target, tile=wraps, options=options, progress=progress
        )
    job.write_result(result, out, directx, save_solution)
    job.report(json, size=result.maps.size)


def fill(
    exemplar: arg.Exemplar,
    out: arg.Out,
    mask: Annotated[
        Path | None,
        Option(metavar="IMAGE", help="Not black at the holes. By default, what is transparent."),
    ] = None,
    control: arg.Control = None,
    source_control: arg.SourceControls = None,
    strength: float = make_flag(STRENGTH),
    control_mode: str = make_flag(CONTROL_MODE),
    invert: bool = make_flag(INVERT),
    ignore: arg.Ignore = None,
    rotations: int = make_flag(ROTATIONS),
    mirror: bool = make_flag(MIRROR),
    structure: str = make_flag(STRUCTURE),
    even: bool = make_flag(EVEN),
    quality: str = make_flag(QUALITY),
    seed: int = make_flag(SEED),
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    json: arg.Json = False,
    tile: Tile = False,
    tile_x: TileX = False,
    tile_y: TileY = False,
) -> None:
    """Regrow holes from what lies round them. Nothing else changes, but for --tile and --even."""
    job = Job()
    options = arg.make_options(
        seed, strength, control_mode, invert, rotations, mirror, quality, structure
    )
    (source,) = job.read_exemplars([exemplar], source_directx, ignore, source_control)
    marks, target = job.read_image(mask), job.read_image(control)
    job.plan(source.maps, out, directx)
    with job.grow() as progress:
        wraps = (tile or tile_x, tile or tile_y)
        if even:
            source, marks = even_out_round_holes(source, marks)
        maps = texcore.fill(
            source, marks, control=target, tile=wraps, options=options, progress=progress
        )
    job.write_maps(maps, out, directx)
    job.report(json, size=maps.size, masked_share=float(find_holes(source.maps, marks).mean()))


def tile(
    exemplar: arg.Exemplar,
    out: arg.Out,
    axes: Annotated[str, Option(metavar="x|y|xy", help="The directions in which to wrap.")] = "xy",
    structure: str = make_flag(STRUCTURE),
    even: bool = make_flag(EVEN),
    quality: str = make_flag(QUALITY),
    seed: int = make_flag(SEED),
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    json: arg.Json = False,
) -> None:
    """Make an image tile by regrowing a band along its borders. For a pattern, see `symmetry`."""
    if axes not in ("x", "y", "xy"):
        raise texcore.TexcoreError(f"--axes must be x, y or xy, not {axes!r}.")
    job, options = Job(), texcore.Options(seed=seed, quality=quality, structure=structure)
    (source,) = job.read_exemplars([exemplar], source_directx, even=even)
    job.plan(source.maps, out, directx)
    with job.grow() as progress:
        wraps = ("x" in axes, "y" in axes)
        maps = texcore.make_tileable(source, tile=wraps, options=options, progress=progress)
    job.write_maps(maps, out, directx)
    job.report(json, size=maps.size)


def degree(
    exemplar: arg.Exemplar,
    out: arg.Out,
    clean: arg.Clean = None,
    weathered: arg.Weathered = None,
    ignore: arg.Ignore = None,
    even: bool = make_flag(EVEN),
    json: arg.Json = False,
) -> None:
    """Write the control map that is derived from an exemplar: black clean, white weathered."""
    job = Job()
    sources = job.read_exemplars([exemplar], ignore=ignore, even=even)
    with job.compute():
        (found,) = texcore.degree_maps(
            sources, clean=arg.parse_spot(clean), weathered=arg.parse_spot(weathered)
        )
    job.write_maps(texcore.MapSet({"control": from_float(found, np.uint16)}), out, directx=False)
    job.report(json, size=sources[0].size)


def replay(
    solution: Annotated[
        Path, Argument(help="A file from --save-solution, or a folder from --result shader.")
    ],
    exemplars: arg.Exemplars,
    out: arg.Out,
    size: arg.Size = None,
    ignore: arg.Ignore = None,
    even: bool = make_flag(EVEN, help="Even out the light. Give it if the run that saved it did."),
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    json: arg.Json = False,
    tiles: int = make_flag(TILES),
) -> None:
    """Render a saved image or surface again, through other maps or at another size."""
    job, pixels = Job(), arg.parse_size(size)
    is_shader = solution.is_dir() or solution.suffix == ".json"
    if tiles > 1 and (is_image_name(out) or not is_shader):
        raise TexcoreError("--tiles takes a coordinate map, and writes folders into -o.")
    saved = (files.read_coordinate_map if is_shader else texcore.load_solution)(solution)
    for file in coordinate_maps.list_files(solution) if solution.is_dir() else [solution]:
        job.add_input(file)
    sources = job.read_exemplars(exemplars, source_directx, ignore, even=even)
    if isinstance(saved, texcore.CoordinateMap):
        pixels = check_size(pixels or RESOLUTION.default)
        _bake_tiles(job, saved, sources, pixels, tiles, out, directx)
        job.report(json, size=pixels)
        return
    job.plan(sources[0].maps, out, directx)
    with job.compute() as progress:
        maps = saved.render(sources, pixels, progress=progress)
    job.write_maps(maps, out, directx)
    job.report(json, size=maps.size)


def _bake_tiles(
    job: Job,
    coordinates: texcore.CoordinateMap,
    sources: list[texcore.Exemplar],
    size: tuple[int, int],
    tiles: int,
    out: Path,
    directx: bool,
) -> None:
    """Write each tile before the next is rendered, so that memory stays that of one."""
    if len(sources) > 1:
        raise TexcoreError("A coordinate map reads one exemplar. Give only one.")
    windows = udim.list_windows(coordinates.placement.window, tiles)
    if len(windows) > 1 and is_image_name(out):
        raise TexcoreError("The coordinate map spans several UDIM tiles, so -o takes a folder.")
    for tile, window in windows.items():
        folder = out / str(tile) if len(windows) > 1 else out
        job.plan(sources[0].maps, folder, directx)
        with job.compute() as progress:
            maps = coordinates.render(sources[0], size, window, progress=progress)
        job.write_maps(maps, folder, directx)
