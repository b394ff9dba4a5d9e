"""The verbs that make new facades from one."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Option

from texcore import facade, files
from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore._core.options import SEED
from texcore.cli import arguments as arg
from texcore.cli.arguments import make_flag
from texcore.cli.facade.analyzing import Images, Structure, summarize_facade
from texcore.cli.facade.job import FacadeJob, FacadeWriter
from texcore.facade import BuildOptions, Facade, VaryOptions
from texcore.facade.editing.variation import describe_structure as structure_of
from texcore.facade.options import COUNT, DEPTH, FLOOR_HEIGHT, LIGHT, RELIEF, ROOF, SIDES, STRENGTH
from texcore.files.facades import shrink_picture

SHEET_HEIGHT = 280  # pixels, of the facade itself on the contact sheet
MAX_ON_SHEET = 100

Outs = Annotated[
    list[Path],
    Option(
        "--out",
        "-o",
        metavar="OUT",
        help="A .json, an image, a .glb, or a folder for every map. Give several for several.",
    ),
]
Width = Annotated[str | None, Option(metavar="PIXELS|N%", help="The new width.")]
Height = Annotated[str | None, Option(metavar="PIXELS|N%", help="The new height.")]
Locks = Annotated[
    list[str] | None, Option(metavar="NODE[,x|y]", help="Keep a node's groups as they are.")
]


def _align(own: Facade, x: float, y: float, u: float, v: float, axis: str) -> Facade:
    return facade.align(own, (x, y), (u, v), axis)


EDITS: dict[str, tuple[Callable[..., Facade], str]] = {
    "move-split": (facade.move_split, "NODE PIXELS"),
    "move-layer": (facade.move_layer, "NODE DX DY"),
    "swap": (facade.swap, "NODE"),
    "replace": (facade.replace_group, "NODE MODEL"),
    "delete": (facade.delete, "NODE"),
    "lock": (facade.lock, "NODE AXES"),
    "unlock": (lambda own, node: facade.lock(own, node, ""), "NODE"),
    "align": (_align, "X Y X Y AXIS"),
}
FORMS = "; ".join(f"{name} {form}" for name, (_, form) in EDITS.items())


def edit(
    structure: Structure,
    do: Annotated[list[str], Option(metavar="EDIT", help=f"In order, any of: {FORMS}.")],
    out: Outs,
    image: Images = None,
    seed: int = make_flag(SEED),
    floor_height: float = make_flag(FLOOR_HEIGHT),
    depth: float = make_flag(DEPTH),
    depths: list[str] | None = make_flag(RELIEF, metavar="LABEL=METRES"),
    roof: str = make_flag(ROOF),
    sides: str = make_flag(SIDES),
    light: bool = make_flag(LIGHT),
    json: arg.Json = False,
) -> None:
    """Edit the hierarchy, such as --do "move-layer 4 130 0". `show` lists the nodes."""
    job = FacadeJob()
    result = job.read_facade(structure, image)
    with job.compute():
        for text in do:
            result = _apply_edit(result, text)
    _finish(
        job,
        result,
        out,
        make_build_options(floor_height, depth, depths, seed, roof, sides, light),
        json,
    )


def _apply_edit(own: Facade, text: str) -> Facade:
    name, *words = text.replace(",", " ").split() or [""]
    if name not in EDITS:
        raise TexcoreError(f"There is no edit {name!r}. Choose from: {FORMS}.")
    change, form = EDITS[name]
    kinds = {"NODE": int, "MODEL": int, "AXES": str, "AXIS": str}
    try:
        values = [
            kinds.get(kind, float)(word) for kind, word in zip(form.split(), words, strict=True)
        ]
    except ValueError:
        raise TexcoreError(f"Cannot read {text!r}. Write {name} {form}.") from None
    return change(own, *values)


def retarget(
    structure: Structure,
    out: Outs,
    size: arg.Size = None,
    width: Width = None,
    height: Height = None,
    lock: Locks = None,
    align: Annotated[
        list[str] | None,
        Option(metavar="X,Y,X,Y,x|y", help="Keep the second element centred on the first."),
    ] = None,
    image: Images = None,
    seed: int = make_flag(SEED),
    floor_height: float = make_flag(FLOOR_HEIGHT),
    depth: float = make_flag(DEPTH),
    depths: list[str] | None = make_flag(RELIEF, metavar="LABEL=METRES"),
    roof: str = make_flag(ROOF),
    sides: str = make_flag(SIDES),
    light: bool = make_flag(LIGHT),
    json: arg.Json = False,
) -> None:
    """Give a facade another size, by more or fewer bays and floors."""
    job = FacadeJob()
    own = _apply_locks(job.read_facade(structure, image), lock)
    with job.compute():
        for text in align or ():
            own = _apply_edit(own, f"align {text}")
        result = facade.retarget(own, *_parse_target_size(own, size, width, height))
    _finish(
        job,
        result,
        out,
        make_build_options(floor_height, depth, depths, seed, roof, sides, light),
        json,
    )


def vary(
    structure: Structure,
    out: arg.OutFolder,
    count: int = make_flag(COUNT, "--count", "-n", default=12),
    strength: float = make_flag(STRENGTH),
    seed: int = make_flag(SEED),
    size: arg.Size = None,
    width: Width = None,
    height: Height = None,
    lock: Locks = None,
    other: Annotated[
        Path | None,
        Option(
            "--other", "--mix", metavar="FACADE", help="Trade street floors with another facade."
        ),
    ] = None,
    formats: Annotated[
        str, Option(metavar="json,png,glb", help="What to write of each variation.")
    ] = "json,png,glb",
    image: Images = None,
    floor_height: float = make_flag(FLOOR_HEIGHT),
    depth: float = make_flag(DEPTH),
    depths: list[str] | None = make_flag(RELIEF, metavar="LABEL=METRES"),
    roof: str = make_flag(ROOF),
    sides: str = make_flag(SIDES),
    light: bool = make_flag(LIGHT),
    json: arg.Json = False,
) -> None:
    """Make variations, as structures, images and textured models, with a contact sheet."""
    job, options = FacadeJob(), VaryOptions(strength=strength, seed=seed)
    building = make_build_options(floor_height, depth, depths, seed, roof, sides, light)
    suffixes = [*dict.fromkeys(word.strip().lower() for word in formats.split(","))]
    if unknown := set(suffixes) - {"json", "png", "jpg", "glb"}:
        raise TexcoreError(f"--formats takes json, png, jpg and glb, not {min(unknown)!r}.")
    own, second = (
        _apply_locks(job.read_facade(structure, image), lock),
        job.read_facade(other) if other else None,
    )
    wide, high = _parse_target_size(own, size, width, height)
    with job.compute() as progress:
        found = facade.vary(
            own, count, width=wide, height=high, other=second, options=options, progress=progress
        )
    names = [f"{number:0{max(len(str(count)), 2)}}" for number in range(1, count + 1)]
    paths = [[out / f"{name}.{suffix}" for suffix in suffixes] for name in names]
    writer, pictures = (
        FacadeWriter(job, found[0], [path for own in paths for path in own], building),
        list[Array](),
    )
    job.plan_files(out / "sheet.png")
    for variation, files_of_one in zip(found, paths, strict=True):
        images = [maps for path in files_of_one if (maps := writer.write(variation, path))]
        if images and len(pictures) < MAX_ON_SHEET:
            pictures.append(shrink_picture(images[0]["color"], SHEET_HEIGHT / own.size[1]))
    if pictures:
        job.write_picture(files.contact_sheet(pictures, names[: len(pictures)]), out / "sheet.png")
    if (different := len(set(map(structure_of, found)))) < count:
        job.note(f"Only {different} different structures were found. Let the size vary for more.")
    job.report(
        json, count=count, different=different, sizes=[variation.size for variation in found]
    )


def _finish(
    job: FacadeJob, result: Facade, outs: list[Path], options: BuildOptions, as_json: bool
) -> None:
    writer = FacadeWriter(job, result, outs, options)
    for path in outs:
        writer.write(result, path)
    for problem in (problems := facade.problems(result))[:5]:
        job.note(problem)
    job.report(as_json, **summarize_facade(result), problems=len(problems))


def _apply_locks(own: Facade, locks: list[str] | None) -> Facade:
    for text in locks or ():
        own = _apply_edit(own, f"lock {text}" if "," in text else f"lock {text} xy")
    return own


def _parse_target_size(
    own: Facade, size: str | None, width: str | None, height: str | None
) -> tuple[int | None, int | None]:
    if both := arg.parse_size(size):
        if width or height:
            raise TexcoreError("Give --size, or --width and --height, but not both.")
        return both

    def parse_side(text: str | None, full: int) -> int | None:
        if text is None:
            return None
        try:
            return round(float(text[:-1]) * full / 100) if text.endswith("%") else int(text)
        except (ValueError, OverflowError):
            raise TexcoreError(
                f"Cannot read {text!r}. Write whole pixels, or a share like 180%."
            ) from None

    return parse_side(width, own.size[0]), parse_side(height, own.size[1])


def make_build_options(
    floor_height: float,
    depth: float,
    depths: list[str] | None,
    seed: int,
    roof: str,
    sides: str,
    light: bool,
) -> BuildOptions:
    by_label = {}
    for text in depths or ():
        label, _, metres = text.partition("=")
        (by_label[label.strip().lower()],) = arg.parse_numbers(
            metres, "a depth like balcony=1.2", 1
        )
    return BuildOptions(
        floor_height=floor_height,
        depth=depth,
        depths=by_label,
        seed=seed,
        roof=roof,
        sides=sides,
        light=light,
    )
