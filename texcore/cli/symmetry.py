"""The verbs under `texcore symmetry`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from texcore import symmetry
from texcore.cli import arguments as arg
from texcore.cli.job import Job
from texcore.files.mapsets import planned_files
from texcore.imaging.mapset import MapSet
from texcore.symmetry.options import HELP, METHODS, SIGNALS, SYMMETRIES, TILINGS
from texcore.symmetry.pictures import three_by_three

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Tile, straighten, regularize and transfer patterns, in every map of a material.",
)

Symmetry = Annotated[str, Option("--symmetry", metavar="|".join(SYMMETRIES), help=HELP["symmetry"])]
Signal = Annotated[str, Option(metavar="|".join(SIGNALS), help=HELP["signal"])]
Method = Annotated[str, Option(metavar="|".join(METHODS), help=HELP["method"])]
Centre = Annotated[str | None, Option("--centre", "--center", metavar="X,Y", help=HELP["centre"])]
Scale = Annotated[float, Option(help=HELP["scale"])]
Strength = Annotated[float, Option(help=HELP["strength"])]
Patch = Annotated[int | None, Option(help=HELP["patch"])]
Stiffness = Annotated[float, Option(help=HELP["stiffness"])]


def _run(
    job: Job,
    tool: Callable[..., symmetry.Outcome],
    exemplar: Path,
    out: Path,
    source_directx: bool,
    directx: bool,
    as_json: bool,
    preview: Path | None = None,
    **arguments: Any,
) -> None:
    (source,) = job.exemplars([exemplar], source_directx)
    previews = (
        planned_files(MapSet({"color": source.maps[source.maps.main_role]}), preview, False)
        if preview
        else ()
    )
    job.plan(source.maps, out, directx, *previews)
    with job.computing() as progress:
        outcome = tool(source, **arguments, progress=progress)
    if preview is not None:
        job.write_maps(MapSet({"color": three_by_three(outcome.maps)}), preview, False)
    job.finish(outcome, out, directx, as_json)


@app.command()
def show(
    exemplar: arg.Exemplar,
    out: arg.Out,
    kind: Symmetry = "translation",
    centre: Centre = None,
    signal: Signal = "pattern",
    json: arg.Json = False,
) -> None:
    """Draw how well an image matches itself under each shift, turn or mirror."""
    wishes = {"symmetry": kind, "centre": arg.parse_spot(centre), "signal": signal}
    _run(Job(), symmetry.show, exemplar, out, False, False, json, None, **wishes)


@app.command()
def transfer(
    exemplar: arg.Exemplar,
    pattern: Annotated[
        Path, Option("--pattern", "--target", metavar="IMAGE", help="An image or a rough sketch.")
    ],
    out: arg.Out,
    size: arg.Size = None,
    scale: Annotated[float, Option(help="How many times its own pixel size the pattern has.")] = 1,
    method: Method = "auto",
    kind: Symmetry = "translation",
    centre: Centre = None,
    strength: Strength = 1,
    patch: Patch = None,
    stiffness: Stiffness = 1,
    seed: arg.Seed = 0,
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
        pattern=job.exemplars([pattern])[0],
        size=arg.parse_size(size),
        scale=scale,
        method=method,
        symmetry=kind,
        centre=arg.parse_spot(centre),
        strength=strength,
        patch=patch,
        stiffness=stiffness,
        seed=seed,
    )


@app.command("filter")
def filter_pattern(
    exemplar: arg.Exemplar,
    out: arg.Out,
    regularity: Annotated[float, Option(help=HELP["regularity"])] = 0,
    contrast: Annotated[float, Option(help=HELP["contrast"])] = 1,
    scale: Scale = 1,
    rotation: Annotated[float, Option(help=HELP["rotation"])] = 0,
    size: arg.Size = None,
    method: Method = "auto",
    strength: Strength = 1,
    patch: Patch = None,
    stiffness: Stiffness = 1,
    seed: arg.Seed = 0,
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
        seed=seed,
    )


@app.command()
def tile(
    exemplar: arg.Exemplar,
    out: arg.Out,
    size: Annotated[str | None, Option(metavar="WxH", help="Resample the tile to this.")] = None,
    method: Annotated[str, Option(metavar="|".join(TILINGS), help=HELP["tiling"])] = "auto",
    even: Annotated[bool, Option("--even", help=HELP["even"])] = False,
    preview: Annotated[Path | None, Option(metavar="IMAGE", help="Show the tile 3x3.")] = None,
    seed: arg.Seed = 0,
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    json: arg.Json = False,
) -> None:
    """Make a photo into a tile whose rows carry on across its borders."""
    wishes = {"size": arg.parse_size(size), "method": method, "even": even, "seed": seed}
    _run(Job(), symmetry.tile, exemplar, out, source_directx, directx, json, preview, **wishes)


@app.command()
def symmetrize(
    exemplar: arg.Exemplar,
    out: arg.Out,
    kind: Symmetry = "translation",
    centre: Centre = None,
    order: Annotated[int | None, Option(help=HELP["order"])] = None,
    signal: Signal = "pattern",
    stiffness: Stiffness = 1,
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
    )


@app.command()
def undistort(
    exemplar: arg.Exemplar,
    out: arg.Out,
    centre: Centre = None,
    perspective: Annotated[bool, Option("--perspective", help=HELP["perspective"])] = False,
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    json: arg.Json = False,
) -> None:
    """Undo a lens's distortion in a photo of a regular pattern. --json prints what was found."""
    wishes = {"centre": arg.parse_spot(centre), "perspective": perspective}
    _run(Job(), symmetry.undistort, exemplar, out, source_directx, directx, json, None, **wishes)
