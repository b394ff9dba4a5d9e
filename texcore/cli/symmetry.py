"""The verbs under `texcore symmetry`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from texcore import symmetry
from texcore._core.options import SEED
from texcore.cli import arguments as arg
from texcore.cli.arguments import make_flag
from texcore.cli.job import Job
from texcore.files.mapsets import plan_files
from texcore.imaging.mapset import MapSet
from texcore.symmetry.options import (
    CENTRE,
    CONTRAST,
    METHOD,
    ORDER,
    PATCH,
    PERSPECTIVE,
    REGULARITY,
    ROTATION,
    SCALE,
    SIGNAL,
    STIFFNESS,
    STRENGTH,
    SYMMETRY,
    TILING,
)
from texcore.symmetry.pictures import tile_three_by_three
from texcore.synthesis.options import EVEN, STRUCTURE

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Tile, straighten, regularize and transfer patterns, in every map of a material.",
)


def _run(
    job: Job,
    tool: Callable[..., symmetry.Outcome],
    exemplar: Path,
    out: Path,
    source_directx: bool,
    directx: bool,
    as_json: bool,
    preview: Path | None = None,
    even: bool = False,
    **arguments: Any,
) -> None:
    (source,) = job.read_exemplars([exemplar], source_directx, even=even)
    previews = (
        plan_files(MapSet({"color": source.maps[source.maps.main_role]}), preview, False)
        if preview
        else ()
    )
    job.plan(source.maps, out, directx, *previews)
    with job.compute() as progress:
        outcome = tool(source, **arguments, progress=progress)
    if preview is not None:
        job.write_maps(MapSet({"color": tile_three_by_three(outcome.maps)}), preview, False)
    job.finish(outcome, out, directx, as_json)


@app.command()
def show(
    exemplar: arg.Exemplar,
    out: arg.Out,
    kind: str = make_flag(SYMMETRY, "--symmetry"),
    centre: str | None = make_flag(CENTRE, "--centre", "--center"),
    signal: str = make_flag(SIGNAL),
    even: bool = make_flag(EVEN),
    json: arg.Json = False,
) -> None:
    """Draw how well an image matches itself under each shift, turn or mirror."""
    arguments = {"symmetry": kind, "centre": arg.parse_spot(centre), "signal": signal}
    _run(Job(), symmetry.show, exemplar, out, False, False, json, None, even, **arguments)


@app.command()
def transfer(
    exemplar: arg.Exemplar,
    pattern: Annotated[
        Path, Option("--pattern", "--target", metavar="IMAGE", help="An image or a rough sketch.")
    ],
    out: arg.Out,
    size: arg.Size = None,
    scale: float = make_flag(SCALE, help="How many times its own pixel size the pattern has."),
    method: str = make_flag(METHOD),
    kind: str = make_flag(SYMMETRY, "--symmetry"),
    centre: str | None = make_flag(CENTRE, "--centre", "--center"),
    strength: float = make_flag(STRENGTH),
    patch: int | None = make_flag(PATCH),
    stiffness: float = make_flag(STIFFNESS),
    even: bool = make_flag(EVEN),
    seed: int = make_flag(SEED),
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    json: arg.Json = False,
) -> None:
    """Give a material the pattern of another image, which repeats over the result."""
    job = Job()
    _run(
        job,
        symmetry.transfer,
        exemplar,
        out,
        source_directx,
        directx,
        json,
        pattern=job.read_exemplars([pattern])[0],
        size=arg.parse_size(size),
        scale=scale,
        method=method,
        symmetry=kind,
        centre=arg.parse_spot(centre),
        strength=strength,
        patch=patch,
        stiffness=stiffness,
        even=even,
        seed=seed,
    )


@app.command("filter")
def filter_pattern(
    exemplar: arg.Exemplar,
    out: arg.Out,
    regularity: float = make_flag(REGULARITY),
    contrast: float = make_flag(CONTRAST),
    scale: float = make_flag(SCALE),
    rotation: float = make_flag(ROTATION),
    size: arg.Size = None,
    method: str = make_flag(METHOD),
    strength: float = make_flag(STRENGTH),
    patch: int | None = make_flag(PATCH),
    stiffness: float = make_flag(STIFFNESS),
    even: bool = make_flag(EVEN),
    seed: int = make_flag(SEED),
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    json: arg.Json = False,
) -> None:
    """Change a pattern's regularity, contrast, scale or rotation, and keep the fine detail."""
    _run(
        Job(),
        symmetry.filter_pattern,
        exemplar,
        out,
        source_directx,
        directx,
        json,
        regularity=regularity,
        contrast=contrast,
        scale=scale,
        rotation=rotation,
        size=arg.parse_size(size),
        method=method,
        strength=strength,
        patch=patch,
        stiffness=stiffness,
        even=even,
        seed=seed,
    )


@app.command()
def tile(
    exemplar: arg.Exemplar,
    out: arg.Out,
    size: Annotated[str | None, Option(metavar="WxH", help="Resample the tile to this.")] = None,
    method: str = make_flag(TILING),
    even: bool = make_flag(EVEN),
    structure: str = make_flag(STRUCTURE),
    preview: Annotated[Path | None, Option(metavar="IMAGE", help="Show the tile 3x3.")] = None,
    seed: int = make_flag(SEED),
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    json: arg.Json = False,
) -> None:
    """Make a photo into a tile whose rows carry on across its borders."""
    arguments: dict[str, Any] = {"size": arg.parse_size(size), "method": method, "seed": seed}
    arguments |= {"even": even, "structure": structure}
    _run(Job(), symmetry.tile, exemplar, out, source_directx, directx, json, preview, **arguments)


@app.command()
def symmetrize(
    exemplar: arg.Exemplar,
    out: arg.Out,
    kind: str = make_flag(SYMMETRY, "--symmetry"),
    centre: str | None = make_flag(CENTRE, "--centre", "--center"),
    order: int | None = make_flag(ORDER),
    signal: str = make_flag(SIGNAL),
    stiffness: float = make_flag(STIFFNESS),
    even: bool = make_flag(EVEN),
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    json: arg.Json = False,
) -> None:
    """Warp an image until the symmetry that it nearly has is exact."""
    _run(
        Job(),
        symmetry.symmetrize,
        exemplar,
        out,
        source_directx,
        directx,
        json,
        symmetry=kind,
        centre=arg.parse_spot(centre),
        order=order,
        signal=signal,
        stiffness=stiffness,
        even=even,
    )


@app.command()
def undistort(
    exemplar: arg.Exemplar,
    out: arg.Out,
    centre: str | None = make_flag(CENTRE, "--centre", "--center"),
    perspective: bool = make_flag(PERSPECTIVE),
    even: bool = make_flag(EVEN),
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    json: arg.Json = False,
) -> None:
    """Undo a lens's distortion in a photo of a regular pattern. --json prints what was found."""
    arguments = {"centre": arg.parse_spot(centre), "perspective": perspective}
    _run(
        Job(),
        symmetry.undistort,
        exemplar,
        out,
        source_directx,
        directx,
        json,
        None,
        even,
        **arguments,
    )
