"""The verbs that work on a mesh."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import texcore
from texcore import files
from texcore._core.arrays import Flags
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._core.options import SEED, SHAPE_CONTROLS
from texcore._core.progress import Progress
from texcore.cli import arguments as arg
from texcore.cli.arguments import make_flag
from texcore.cli.job import Job
from texcore.files import coordinate_maps
from texcore.files.glb import reduce_to_gltf
from texcore.files.mapsets import is_image_name
from texcore.files.meshes import read_model
from texcore.geometry.asset import Material
from texcore.geometry.udim import find_tiles
from texcore.geometry.uv_checks import collapse_duplicates
from texcore.imaging.encoding import reuse_encodings
from texcore.surface.density import SurfaceMeasures, measure_density
from texcore.surface.scale import check_scale, measure_exemplar
from texcore.synthesis.options import (
    AMOUNT,
    ANGLE,
    CONTROL_MODE,
    DIRECTION,
    EVEN,
    INVERT,
    MIRROR,
    QUALITY,
    RESOLUTION,
    RESULT,
    ROTATIONS,
    SCALE,
    STRENGTH,
    STRUCTURE,
)
from texcore.synthesis.render.solution import note_dropped_maps

EXEMPLAR_FOLDER = "exemplar"
NAMES = ", ".join(SHAPE_CONTROLS)
MeshFile = Annotated[Path, Argument(help="An OBJ, glTF, GLB, PLY or STL file.")]
Materials = Annotated[
    list[str] | None,
    Option(
        metavar="NAME",
        help="Use only this material's faces; may repeat. By default those that show the texture.",
    ),
]


def surface(
    exemplars: arg.Exemplars,
    mesh: MeshFile,
    out: arg.OutFolder,
    resolution: int = make_flag(RESOLUTION),
    scale: float | None = make_flag(SCALE),
    control: Annotated[
        list[str] | None,
        Option(
            metavar="IMAGE|NAME[=WEIGHT]",
            help=f"An image in the mesh's UVs, or: {NAMES}. Several are added up.",
        ),
    ] = None,
    amount: float = make_flag(AMOUNT),
    source_control: arg.SourceControls = None,
    clean: arg.Clean = None,
    weathered: arg.Weathered = None,
    strength: float = make_flag(STRENGTH),
    control_mode: str = make_flag(CONTROL_MODE),
    invert: bool = make_flag(INVERT),
    direction: str | None = make_flag(DIRECTION, metavar=arg.DIRECTIONS),
    angle: float = make_flag(ANGLE),
    guide: Annotated[
        list[str] | None,
        Option(metavar="X,Y,Z,DX,DY,DZ[,R]", help="A point, the direction near it, and a radius."),
    ] = None,
    unwrap: Annotated[bool, Option("--unwrap", help="Make a new UV map in any case.")] = False,
    udim: Annotated[
        bool, Option("--udim", help="Write a folder of maps for each UDIM tile.")
    ] = False,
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
    result: str = make_flag(RESULT),
) -> None:
    """Grow the material over a mesh. Writes the maps, and a .glb that keeps its parts."""
    job, size = Job(), check_size(resolution)
    options = arg.make_options(
        seed, strength, control_mode, invert, rotations, mirror, quality, structure
    )
    top, guides = arg.parse_direction(direction), [arg.parse_guide(text) for text in guide or ()]
    if is_image_name(out):
        raise TexcoreError(f"A surface makes several files, so -o takes a folder, not {out.name}.")
    sources = job.read_exemplars(
        exemplars, source_directx, ignore, source_control, clean, weathered, even=even
    )
    asset = read_model(job.add_input(mesh))
    shape = given = asset.mesh
    mix = texcore.Mix([parse_control(job, text, given) for text in control or ()], amount)
    glb, folders = out / f"{mesh.stem}.glb", _name_tile_folders(given, out) if udim else {}
    if udim and (unwrap or save_solution):
        raise TexcoreError("--udim goes with neither --unwrap nor --save-solution.")
    if is_shader := result == "shader":
        job.plan_files(*coordinate_maps.list_files(out))
    for folder in [out / EXEMPLAR_FOLDER] if is_shader else folders.values() or [out]:
        job.plan(sources[0].maps, folder, directx, glb, save_solution)

    with job.grow() as progress:
        scale = check_scale(sources, given, scale, result)
        problem = None if udim else texcore.uv_problem(given)
        if problem or unwrap:
            progress(0, "Unwrapping the mesh")
            shape = files.unwrap(given, size)
            why = f"The mesh {problem}, so it was" if problem else "The mesh was"
            job.note(f"{why} unwrapped. The maps fit the new UV map in {glb.name}.")
        if doubled := (~collapse_duplicates(shape, shape.check_faces(None))[1]).sum():
            job.note(f"{doubled} triangles lie on others, and share their texture.")
        steps = Progress(progress)
        canvas = texcore.Canvas(
            sources,
            shape,
            scale=scale,
            direction=top,
            guides=guides,
            angle=angle,
            options=options,
            result=result,
            progress=steps.part(0, 0.3).report,
        )
        canvas.grow(mix, progress=steps.part(0.3, 0.6).report)
        coordinates = canvas.coordinate_map() if is_shader else None
        baked = _bake(
            canvas, sources, size, [] if udim and is_shader else [*folders] or [None], steps
        )

    with reuse_encodings():
        if coordinates:
            job.add_output(*files.write_coordinate_map(coordinates, out))
            job.write_maps(sources[0].prepare_for_shader(), out / EXEMPLAR_FOLDER, directx)
        for tile, own in baked.items():
            job.write_result(
                own, None if is_shader else folders.get(tile, out), directx, save_solution
            )
        if not udim:
            maps = reduce_to_gltf(files.convert_to_srgb(baked[None].maps, job.profile))
            files.write_asset(
                replace(asset, mesh=shape, materials=[Material("Texcore", maps)]), glb
            )
            job.add_output(glb)
    job.report(
        json,
        size=size,
        scale=scale,
        triangles=len(shape.triangles),
        unwrapped=shape is not given,
        pixels_per_metre=_tell_density(job, sources[0], shape, scale, resolution, is_shader),
    )


def _bake(
    canvas: texcore.Canvas,
    sources: list[texcore.Exemplar],
    size: tuple[int, int],
    tiles: Sequence[int | None],
    progress: Progress,
) -> dict[int | None, texcore.Result]:
    results = {}
    for tile, steps in zip(tiles, progress.part(0.6, 1).split_evenly(len(tiles)), strict=False):
        solution = canvas.solution(size, tile)
        maps = solution.render(sources, progress=steps.report)
        results[tile] = texcore.Result(maps, solution, note_dropped_maps(sources, maps))
    return results


def _tell_density(
    job: Job,
    exemplar: texcore.Exemplar,
    mesh: texcore.Mesh,
    scale: float,
    resolution: int,
    is_shader: bool,
) -> dict[str, float]:
    surface = SurfaceMeasures.from_triangles(mesh.vertices[mesh.triangles], mesh.uvs)
    density = measure_density(measure_exemplar(exemplar), surface, scale, resolution)
    if not is_shader:
        (job.note if density.is_blurry else job.tell)(density.describe("--result shader"))
    return {"baked": round(density.baked, 2), "exemplar": round(density.exemplar, 2)}


def heal(
    maps: Annotated[Path, Argument(help="The mesh's texture: an image, or a folder of maps.")],
    mesh: MeshFile,
    mask: Annotated[Path, Option(metavar="IMAGE", help="White where to heal, in the mesh's UVs.")],
    out: arg.Out,
    material: Materials = None,
    structure: str = make_flag(STRUCTURE),
    quality: str = make_flag(QUALITY),
    seed: int = make_flag(SEED),
    source_directx: arg.SourceDirectX = False,
    directx: arg.DirectX = False,
    json: arg.Json = False,
) -> None:
    """Regrow the masked parts of a mesh's texture from the surface round them, across UV seams."""
    job, options = Job(), texcore.Options(seed=seed, quality=quality, structure=structure)
    (source,) = job.read_exemplars([maps], source_directx)
    shape, faces = read_shown_faces(job, mesh, maps, material)
    marks = files.read_image(job.add_input(mask))
    job.plan(source.maps, out, directx)
    with job.grow() as progress:
        healed = texcore.heal(
            source.maps, shape, marks, faces=faces, options=options, progress=progress
        )
    job.write_maps(healed, out, directx)
    job.report(json, size=healed.size)


def read_shown_faces(
    job: Job, mesh: Path, texture: Path, materials: list[str] | None
) -> tuple[texcore.Mesh, Flags]:
    """Return the mesh in the texture's UVs, and which of its triangles show the texture."""
    shape, faces, notes = files.read_textured_mesh(
        job.add_input(mesh), texture, materials=materials
    )
    for note in notes:
        job.note(note)
    return shape, faces


def _name_tile_folders(mesh: texcore.Mesh, out: Path) -> dict[int | None, Path]:
    numbers = None if mesh.uvs is None else find_tiles(mesh.uvs)
    if numbers is None:
        raise TexcoreError("The mesh's UVs do not lie in several UDIM tiles. Drop --udim.")
    return {tile: out / str(tile) for tile in sorted(set(numbers.tolist()))}


def parse_control(job: Job, text: str, mesh: texcore.Mesh) -> texcore.ControlTerm:
    """Return one control, from IMAGE or NAME with an optional =WEIGHT."""
    weighted = None if Path(text).is_file() else re.fullmatch(r"(.+)=([-+]?\d*\.?\d+)", text)
    name, weight = (weighted[1], float(weighted[2])) if weighted else (text, 1.0)
    if name in SHAPE_CONTROLS:
        return texcore.ControlTerm(name, weight)
    if not Path(name).is_file():
        raise TexcoreError(f"The control {text} is neither an image file nor one of: {NAMES}.")
    if mesh.uvs is None:
        raise TexcoreError(
            "The mesh has no UVs to place the control image by. Run once without --control, "
            "then paint on the .glb that this writes and give that as the mesh."
        )
    return texcore.ControlTerm(files.read_image(job.add_input(Path(name))), weight, mesh.uvs)
