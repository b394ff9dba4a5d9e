"""A coordinate map on disk: a folder that a game engine can load. See docs/formats.md."""

from importlib import resources
from os import PathLike
from pathlib import Path

from texcore._jit.threads import map_each
from texcore._storage import documents
from texcore._storage.atomic import stage_files
from texcore.files.images import read_texels
from texcore.imaging.coordinate_images import CoordinateImages, IndexPlacement
from texcore.imaging.encoding import encode
from texcore.surface.coordinate_map import CoordinateMap, check_window, from_images, to_images

FORMAT = "texcore-coordinates"
VERSION = 1
FILE_NAME, SHADER_NAME = "coordinates.json", "coordinates.glsl"
IMAGE_NAMES = {"index": "index.png", "transforms": "transforms.exr", "jitter": "jitter.png"}


def list_files(folder: Path) -> list[Path]:
    return [folder / name for name in (FILE_NAME, *IMAGE_NAMES.values(), SHADER_NAME)]


def write_coordinate_map(coordinates: CoordinateMap, folder: str | PathLike[str]) -> list[Path]:
    """Write a coordinate map's three images, its description, and the GLSL that reads them.

    Parameters
    ----------
    coordinates : CoordinateMap
        From `Canvas.coordinate_map`.
    folder : path
        Where the files go.

    Returns
    -------
    list of Path
        The files, which are written all or none.

    Raises
    ------
    TexcoreError
        If a file cannot be written.

    Examples
    --------
    >>> import texcore
    >>> from texcore import files
    >>> from texcore.samples import sample
    >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
    >>> canvas = texcore.Canvas(sample("rusty_paint"), wall, scale=1.0, result="shader")
    >>> canvas.grow()
    >>> files.write_coordinate_map(canvas.coordinate_map(), "wall")[0].name
    'coordinates.json'
    """
    document = {"format": FORMAT, "version": VERSION, **coordinates.placement._asdict()}
    contents = [
        documents.format_json(document | IMAGE_NAMES).encode(),
        *(encode(image, map_each) for image in to_images(coordinates)),
        resources.files("texcore.surface").joinpath(SHADER_NAME).read_bytes(),
    ]
    with stage_files() as stage:
        for file, data in zip(list_files(Path(folder)), contents, strict=True):
            stage(file).write_bytes(data)
    return list_files(Path(folder))


def read_coordinate_map(path: str | PathLike[str]) -> CoordinateMap:
    """Read what `write_coordinate_map` wrote.

    Parameters
    ----------
    path : path
        The folder, or its coordinates.json.

    Returns
    -------
    CoordinateMap
        Equal to the one that was written.

    Raises
    ------
    TexcoreError
        If a file is missing or damaged, or a newer Texcore wrote it.

    Examples
    --------
    >>> import texcore
    >>> from texcore import files
    >>> from texcore.samples import sample
    >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
    >>> canvas = texcore.Canvas(sample("rusty_paint"), wall, scale=1.0, result="shader")
    >>> canvas.grow()
    >>> _ = files.write_coordinate_map(canvas.coordinate_map(), "wall")
    >>> files.read_coordinate_map("wall").render(sample("rusty_paint"), 64).size
    (64, 64)
    """
    file = Path(path, FILE_NAME) if Path(path).is_dir() else Path(path)
    with documents.open_document(file) as text:
        document = documents.parse_json(text)
        document["format"].as_choice(FORMAT)
        documents.check_version(document, VERSION)
        left, bottom, right, top = (item.as_number() for item in document["window"].items(4))
        (across, up), (wide, high) = (
            [item.as_number(0) for item in document[name].items(2)]
            for name in IndexPlacement._fields[1:]
        )
        window = check_window((left, bottom, right, top))
        names = [document[role].as_type(str, "a file's name") for role in IMAGE_NAMES]
        images = CoordinateImages(*(read_texels(file.parent / Path(name).name) for name in names))
        return from_images(images, IndexPlacement(window, (across, up), (wide, high)))
