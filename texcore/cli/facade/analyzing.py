"""The verbs that lead from a photo to a structure, and find its like."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from texcore import facade, files
from texcore._core.arrays import Image
from texcore._core.limits import check_number
from texcore._core.options import SEED
from texcore._core.progress import Progress
from texcore._storage.text import parse_stroke
from texcore.cli import arguments as arg
from texcore.cli.arguments import make_flag
from texcore.cli.facade.job import FacadeJob
from texcore.facade import AnalyzeOptions, Facade
from texcore.facade.analysis.retrieval import rank_library, read_library
from texcore.facade.detection.rectifying import match_boxes
from texcore.facade.model.boxes import parse_box
from texcore.facade.model.presets import PRESETS
from texcore.facade.options import HORIZONTAL_WEIGHT, METHOD, STRAIGHTEN
from texcore.facade.texturing.drawing import draw_boxes
from texcore.facade.texturing.thumbnails import make_thumbnail
from texcore.imaging.mapset import MapSet

Photo = Annotated[Path, Argument(metavar="PHOTO", help="An image, or a folder of maps.")]
Structure = Annotated[Path, Argument(metavar="FACADE", help="A FACADE.json, or boxes to analyze.")]
Images = Annotated[
    list[Path] | None,
    Option("--image", metavar="PHOTO", help="The facade's photo, if it has moved."),
]
Picture = Annotated[Path | None, Option(metavar="IMAGE", help="Draw the boxes over the photo.")]
Tree = Annotated[Path | None, Option(metavar="IMAGE", help="Draw the hierarchy.")]
Model = Annotated[
    Path | None,
    Option(metavar="DIR", help="The folder that has the model, or is to get it. See the manual."),
]
CORNERS = "The wall's corners, clockwise from the top left."
THUMBNAIL = 240


def preset(
    name: Annotated[str, Argument(metavar="|".join(PRESETS))],
    out: arg.OutFolder,
    json: arg.Json = False,
) -> None:
    """Write a built-in facade as boxes.json and a drawn photo.png, to try the other verbs on."""
    job, boxes = FacadeJob(), facade.preset(name)
    job.write_picture(draw_boxes([*boxes.boxes], boxes.size), out / "photo.png")
    facade.write_boxes(replace(boxes, photo=out / "photo.png"), out / "boxes.json")
    job.add_output(out / "boxes.json")
    job.report(json, size=boxes.size, boxes=len(boxes.boxes))


def parse(
    photo: Photo,
    out: Annotated[Path, Option("--out", "-o", metavar="BOXES.json")],
    straighten: bool = make_flag(STRAIGHTEN, "--straighten/--no-straighten"),
    model: Model = None,
    picture: Picture = None,
    json: arg.Json = False,
) -> None:
    """Find a photo's wall, and its windows, doors, shops, balconies and trim, with no seed.

    The first run downloads a model of 88 MB. A photo that was taken at an angle is rectified, and
    written beside the boxes.
    """
    job = FacadeJob()
    maps = job.read_photo(photo)
    upright = _name_rectified(out, maps)
    job.plan_files(out)
    job.plan_pictures(picture)
    with job.compute() as progress:
        boxes = facade.parse(maps, straighten=straighten, model=model, progress=progress)
        maps, view = match_boxes(maps, boxes), boxes.perspective
    if view:
        job.plan_files(upright)
        job.write_maps(maps, upright, directx=False)
    facade.write_boxes(replace(boxes, photo=upright if view else photo, perspective=None), out)
    job.add_output(out)
    if picture:
        job.write_picture(files.boxes_picture(boxes.boxes, maps["color"]), picture)
    labels = Counter(box.label for box in boxes.boxes)
    if not labels["window"]:
        job.note("No window was found. Is it a photo of a building, the right way up?")
    corners = view and view.corners
    job.report(json, size=boxes.size, boxes=len(boxes.boxes), labels=labels, corners=corners)


def _name_rectified(boxes: Path, photo: MapSet) -> Path:
    return boxes.with_name(f"{boxes.stem}_photo{'' if len(photo) > 1 else '.png'}")


def rectify(
    photo: Photo,
    corners: Annotated[str, Option(metavar="X,Y,X,Y,X,Y,X,Y", help=CORNERS)],
    out: arg.Out,
    size: arg.Size = None,
    json: arg.Json = False,
) -> None:
    """Show a wall as from straight in front, in its true proportions unless a size is given."""
    job, points = FacadeJob(), arg.parse_numbers(corners, "four corners as X,Y,X,Y,X,Y,X,Y", 8)
    maps = job.read_photo(photo)
    job.plan(maps, out, False)
    with job.compute():
        upright = facade.rectify(maps, points, arg.parse_size(size))
    job.write_maps(upright, out, directx=False)
    job.report(json, size=upright.size)


def detect(
    photo: Photo,
    out: Annotated[Path, Option("--out", "-o", metavar="BOXES.json")],
    seed_box: Annotated[
        list[str] | None,
        Option(metavar="L,T,R,B[,LABEL]", help="An element to find the repeats of."),
    ] = None,
    scribble: Annotated[
        list[str] | None,
        Option(metavar="X,Y,X,Y,...", help="Find only the elements that are scribbled on."),
    ] = None,
    corners: Annotated[
        str | None,
        Option(
            metavar="X,Y,X,Y,X,Y,X,Y",
            help=f"{CORNERS} The rectified photo is written beside the boxes, and seeds lie in it.",
        ),
    ] = None,
    picture: Picture = None,
    json: arg.Json = False,
) -> None:
    """Find the repeats of seed boxes in a photo, or with none its windows."""
    job, seeds = FacadeJob(), [parse_box(text) for text in seed_box or ()]
    maps = job.read_photo(photo)
    upright = None if corners is None else _name_rectified(out, maps)
    job.plan_files(out, upright)
    job.plan_pictures(picture)
    with job.compute() as progress:
        if corners is not None:
            maps = facade.rectify(
                maps, arg.parse_numbers(corners, "four corners as X,Y,X,Y,X,Y,X,Y", 8)
            )
        boxes = facade.detect(
            maps, seeds, scribbles=[*map(parse_stroke, scribble or ())], progress=progress
        )
    if upright:
        job.write_maps(maps, upright, directx=False)
    facade.write_boxes(replace(boxes, photo=upright or photo), out)
    job.add_output(out)
    if picture:
        job.write_picture(files.boxes_picture(boxes.boxes, maps["color"]), picture)
    if not boxes.boxes:
        job.note("No window was found. Try parse, rectify with --corners, or give a --seed-box.")
    job.report(json, size=boxes.size, boxes=len(boxes.boxes))


def analyze(
    boxes: Annotated[
        Path, Argument(metavar="BOXES", help="Ours, or from labelme, COCO, VOC, YOLO or CMP.")
    ],
    out: Annotated[Path, Option("--out", "-o", metavar="FACADE.json")],
    image: Annotated[
        Path | None, Option(metavar="PHOTO", help="The photo that the boxes lie on.")
    ] = None,
    group: Annotated[
        list[str] | None,
        Option(metavar="L,T,R,B", help="Make one group of the elements in this box."),
    ] = None,
    horizontal_weight: float = make_flag(HORIZONTAL_WEIGHT),
    method: str = make_flag(METHOD),
    seed: int = make_flag(SEED),
    picture: Picture = None,
    tree: Tree = None,
    json: arg.Json = False,
) -> None:
    """Explain boxes as grids of elements, in the most symmetric hierarchy of splits and layers."""
    job = FacadeJob()
    options = AnalyzeOptions(horizontal_weight=horizontal_weight, method=method, seed=seed)
    given = job.read_boxes(boxes, image)
    for frame in group or ():
        given = given.grouped(arg.parse_numbers(frame, "a box as L,T,R,B", 4))
    if given.photo:
        job.add_input(given.photo)
    job.plan_files(out)
    job.plan_pictures(picture, tree)
    with job.compute() as progress:
        found = facade.analyze(given, options=options, progress=progress)
    facade.save_facade(found, out)
    job.add_output(out)
    _draw(job, found, picture, tree)
    for note in found.notes:
        job.note(note)
    job.report(json, **summarize_facade(found), **(found.search._asdict() if found.search else {}))


def show(
    structure: Structure,
    picture: Picture = None,
    tree: Tree = None,
    image: Images = None,
    json: arg.Json = False,
) -> None:
    """Print a facade's hierarchy with the ids of its nodes, and draw it."""
    job = FacadeJob()
    found = job.read_facade(structure, image)
    job.plan_pictures(picture, tree)
    _draw(job, found, picture, tree)
    if not json:
        print(found.outline())
    job.report(json, **summarize_facade(found), outline=found.outline())


def summarize_facade(found: Facade) -> dict[str, object]:
    return {
        "size": found.size,
        "boxes": len(found.boxes),
        "groups": len(found.groups),
        "nodes": len(found.nodes),
    }


def _draw(job: FacadeJob, found: Facade, picture: Path | None, tree: Path | None) -> None:
    if picture:
        photos = job.read_photos(found)
        if photos[0] and photos[0].size == found.sources[0].size and found.is_as_photographed:
            job.write_picture(files.boxes_picture(found.boxes, photos[0]["color"]), picture)
        else:
            painted = facade.instantiate(found, photos)["color"]
            job.write_picture(files.boxes_picture(found.trim().boxes, painted), picture)
    if tree:
        job.write_picture(files.hierarchy_picture(found), tree)


def _read_photo_if_any(own: Facade) -> Image | None:
    photo = own.sources[0].photo
    maps = files.read_maps(photo) if photo and photo.exists() else None
    return None if maps is None else maps[maps.main_role]


def search(
    query: Annotated[Path, Argument(help="A FACADE.json, or a sketch as BOXES.json.")],
    folder: Annotated[Path, Argument(help="A folder of FACADE.json files.")],
    count: Annotated[int, Option("--count", "-n", help="How many to list.")] = 10,
    picture: Annotated[Path | None, Option(metavar="IMAGE", help="Draw the matches.")] = None,
    json: arg.Json = False,
) -> None:
    """List the facades of a folder that are most like one in structure, with their distances."""
    check_number("--count", count, 1, 10**6)
    job = FacadeJob()
    wanted, (library, notes) = job.read_facade(query), read_library(folder)
    for note in notes:
        job.note(note)
    job.plan_pictures(picture)
    with job.compute() as progress:
        matches = rank_library(wanted, library, Progress(progress))[:count]
    if picture:
        pictures = [
            make_thumbnail(own, THUMBNAIL, _read_photo_if_any(own))
            for own in (wanted, *(library[m.path] for m in matches))
        ]
        captions = ["query", *(f"{m.path.stem} {m.distance:.2f}" for m in matches)]
        job.write_picture(files.contact_sheet(pictures, captions), picture)
    if not json:
        print("\n".join(f"{match.distance:.3f}  {match.path}" for match in matches))
    job.report(json, matches=[{"file": str(m.path), "distance": m.distance} for m in matches])
