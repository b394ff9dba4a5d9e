"""Find the files that make up a material."""

import re
from pathlib import Path

from texcore._core.errors import TexcoreError
from texcore.imaging.channel_packing import LAYOUTS, Channels
from texcore.imaging.description import FILE_NAME, Description, parse_description, read_description
from texcore.imaging.discovery import grouping, zips
from texcore.imaging.discovery.frames import find_sequences, strip_number
from texcore.imaging.discovery.map_files import MapFile, MaterialFiles
from texcore.imaging.discovery.real_size import find_real_width
from texcore.imaging.discovery.roles import (
    ROLES,
    Certainty,
    Reading,
    parse,
    parse_resolution,
    parse_variant,
)

# Best first, for when a folder holds one map in several formats.
IMAGE_SUFFIXES = (
    *(".exr", ".png", ".tif", ".tiff", ".tga", ".bmp", ".hdr", ".webp", ".jpg", ".jpeg"),
    *(".avif", ".heic", ".heif"),
)
_GENERIC_FOLDER = re.compile(r"(?i)[0-9]+k|(tex|texture|map)s?|regular|hires")
_PREVIEWS = re.compile(r"(?i)(preview|thumb|thumbnail)s?")


def find_maps(path: Path, siblings: bool = False, frames: bool = False) -> MaterialFiles:
    """`path` is a folder of maps, a zip of them, or one image.

    That image is the colour map unless its name clearly says otherwise. With `siblings`, it brings
    the others of its set. With `frames`, it brings those of its sequence, as it does in a folder.
    """
    if not path.exists():
        raise TexcoreError(f"There is no file or folder {path}.")
    found = _find_files(path, siblings, frames)
    if found.description or not found.files:
        return found
    return found._replace(real_width=find_real_width(found, path.is_dir() or zips.is_zip(path)))


def _find_files(path: Path, siblings: bool, frames: bool) -> MaterialFiles:
    if zips.is_zip(path):
        return _find_in_zip(path)
    if swatch := _find_swatch(path, siblings):
        return swatch
    if path.is_dir():
        return _find_in_folder(path, _list_images(path))
    images = [*{path, *_list_images(path.parent)}] if siblings or frames else [path]
    sequences = find_sequences(images) if frames else {}
    *earlier, last = sequences.get(path, [path])
    if siblings and (named := grouping.name_siblings(last, _list_stems(images, sequences))):
        name = named[last].title or _name_after(path.parent)
        return _choose(named, sequences, last)._replace(name=name)
    own = parse(path)
    role = own.role if own.role and own.certainty == Certainty.ALONE else "color"
    file = MapFile(last, role == "normal" and own.convention == "dx", tuple(earlier))
    name = path.stem if own.material or not own.role else _name_after(path.parent)
    return MaterialFiles({role: file}, name=name, is_lone=True)


def list_map_files(folder: Path) -> list[Path]:
    return [file for file in _list_images(folder) if _list_roles(parse(file))]


def _find_swatch(path: Path, siblings: bool) -> MaterialFiles | None:
    """A swatch is given by its folder, its description, or with `siblings` one of its maps."""
    is_whole, folder = (
        path.is_dir() or path.name == FILE_NAME,
        path if path.is_dir() else path.parent,
    )
    if not (stored := (is_whole or siblings) and read_description(folder)):
        return None
    found = _as_described(*stored)._replace(name=folder.resolve().name)
    return found if is_whole or path in found.paths else None


def _as_described(description: Description, frames: dict[str, list[Path]]) -> MaterialFiles:
    files = {
        role: MapFile(last, role == "normal" and parse(last).convention == "dx", tuple(earlier))
        for role, (*earlier, last) in frames.items()
    }
    return MaterialFiles(files, description=description)


def _find_in_folder(folder: Path, images: list[Path]) -> MaterialFiles:
    sequences = find_sequences(images)
    named = grouping.name_folder(_list_stems(images, sequences))
    if not grouping.is_one_material(named):
        raise _refuse_several(folder, {file.stem for file in named if named[file].kind == "color"})
    found = _choose(named, sequences, None)
    if not found.files:
        raise TexcoreError(
            f"{folder} has no image named as a map. Name them like color.png, "
            "normal.png and roughness.png, or give one image instead."
        )
    title = named[found.paths[-1]].title if _GENERIC_FOLDER.fullmatch(folder.name) else ""
    return found._replace(name=title or _name_after(folder))


def _find_in_zip(archive: Path) -> MaterialFiles:
    """Find the zip's folder with the most maps. A zip may hold one material at several sizes."""
    members, sets, errors = zips.list_members(archive), {}, []
    for folder in sorted({file.parent for file in members}):
        parts = folder.relative_to(archive).parts
        if (file := folder / FILE_NAME) in members:
            data = MapFile(file, archive=archive).load(Path.read_bytes, file)
            sets[parts] = _as_described(*parse_description(data, file))
        elif not any(map(_PREVIEWS.fullmatch, parts)):
            images = [file for file in members if file.parent == folder and _is_image(file)]
            try:
                sets[parts] = _find_in_folder(folder, images)
            except TexcoreError as error:
                errors.append((len(images), error))
    fullest = max(sets.values(), key=lambda own: len(own.files), default=MaterialFiles({}))
    if len(fullest.files) < 2 and errors:  # a lone picture beside them is not the material
        count, reason = max(errors, key=lambda own: own[0])
        if count > 1 or not fullest.files:
            raise reason
    if not fullest.files:
        raise TexcoreError(f"{archive} holds no image, other than previews.")
    rivals = {
        "/".join(part for part in parts if not _GENERIC_FOLDER.fullmatch(part))
        for parts, own in sets.items()
        if "color" in own.files and len(own.files) >= min(len(fullest.files), 2)
    }
    if len({re.sub(r"(?i)[-_ ]?[0-9]+k", "", name) for name in rivals}) > 1:
        raise _refuse_several(archive, rivals)
    files = {role: file._replace(archive=archive) for role, file in fullest.files.items()}
    return fullest._replace(files=files, name=archive.stem)


def _refuse_several(path: Path, names: set[str]) -> TexcoreError:
    return TexcoreError(
        f"{path} holds several materials ({', '.join(sorted(names)[:3])}). "
        "Give each a folder of its own."
    )


def _choose(
    named: grouping.Named, sequences: dict[Path, list[Path]], given: Path | None
) -> MaterialFiles:
    """Return the best file for each role. The one that was `given` comes before all."""
    files: dict[str, MapFile] = {}
    for path in sorted(named, key=lambda path: (path != given, _rank(path, named[path], given))):
        own, earlier = named[path], tuple(sequences.get(path, ())[:-1])
        for role, channels in _list_roles(own).items():
            files.setdefault(role, MapFile(path, own.convention == "dx", earlier, channels))
    if "arm" in files and "metallic" in files and named[files["metallic"].path].phrase == "m":
        del files["metallic"]  # so Unreal's T_Name_M is a mask
    chosen = {file.path for file in files.values()}
    return MaterialFiles(
        {role: files[role] for role in ROLES if role in files}, tuple(sorted(named.keys() - chosen))
    )


def _list_roles(own: Reading) -> dict[str, Channels | None]:
    return {own.role: None} if own.role else {**LAYOUTS.get(own.kind, {})}


def _rank(file: Path, own: Reading, given: Path | None) -> tuple[object, ...]:
    """A normal map that states its convention comes first: Substance's plain one is DirectX."""
    variant, suffix = parse_variant(file.stem), file.suffix.lower()
    return (
        own.kind in LAYOUTS,
        given is not None and variant != parse_variant(given.stem),
        ("gl", "dx", "").index(own.convention),
        "bump" in own.phrase,
        variant,
        len(own.material)
        + bool(parse_resolution(file.stem))
        + len(re.findall("[0-9]+", file.stem)),
        IMAGE_SUFFIXES.index(suffix) if suffix in IMAGE_SUFFIXES else len(IMAGE_SUFFIXES),
        file,
    )


def _list_stems(images: list[Path], sequences: dict[Path, list[Path]]) -> dict[Path, str]:
    """Return each image's stem. A sequence is listed under its last frame."""
    return {
        sequences[file][-1] if file in sequences else file: (
            strip_number(file.stem) if file in sequences else file.stem
        )
        for file in sorted(images)
    }


def _name_after(folder: Path) -> str:
    """Return the folder's name, or that of the nearest above it which says more than "textures"."""
    folders = (folder.resolve(), *folder.resolve().parents)
    return next(own.name for own in folders if not _GENERIC_FOLDER.fullmatch(own.name)) or "Set"


def _list_images(folder: Path) -> list[Path]:
    return sorted(filter(_is_image, folder.iterdir()))


def _is_image(file: Path) -> bool:
    return file.suffix.lower() in IMAGE_SUFFIXES and not file.name.startswith(".")
