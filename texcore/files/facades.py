"""Pictures of facades, with text, and their buildings as binary glTF."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path

import numpy as np
import trimesh
from PIL import Image as Pillow
from PIL import ImageDraw

from texcore._core.arrays import ByteImage, Image
from texcore._storage.atomic import stage_files
from texcore.facade.building.builder import Building
from texcore.facade.building.shapes import PolygonMesh
from texcore.facade.building.streets import Street
from texcore.facade.model import hierarchy, rects
from texcore.facade.model.boxes import CLUTTER, Box
from texcore.facade.model.elements import Group
from texcore.facade.model.facade import Facade, describe_node
from texcore.facade.model.hierarchy import Layering, Node, Split
from texcore.facade.model.photos import to_srgb
from texcore.facade.texturing.colors import choose_color
from texcore.files.glb import reduce_to_gltf
from texcore.files.gltf.tangents import add_tangents_to_glb
from texcore.imaging import depth
from texcore.imaging.mapset import MapSet

PAPER, INK, FAINT, SPLIT_LINE = "#f4f2ee", "#222222", "#d8d5cf", "#e02020"
FIRST, SECOND = "#3b7dd8", "#f0962c"
TEXT, GAP = 14, 12  # pixels
STEP_SIDE, SHEET_WIDTH = 260, 1800
Y_UP = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])


def boxes_picture(boxes: Sequence[Box], photo: Image) -> ByteImage:
    """Draw boxes over their photo, with repetitions of each other in one colour.

    Parameters
    ----------
    boxes : sequence of Box
        In the photo's pixels.
    photo : ndarray, (height, width[, channels])
        Of any depth.

    Returns
    -------
    ndarray of uint8, (height, width, 3)
        In sRGB.

    Examples
    --------
    >>> from texcore import facade, files
    >>> house = facade.analyze(facade.preset("cottage"))
    >>> files.boxes_picture(house.boxes, facade.instantiate(house)["color"]).shape
    (350, 620, 3)
    """
    picture = _to_pillow(photo)
    pen, numbers = ImageDraw.Draw(picture, "RGBA"), dict[object, int]()
    for box in sorted(boxes, key=lambda box: box.rank):
        color = _to_bytes(choose_color(numbers.setdefault((box.label, box.type), len(numbers))))
        color = (0, 0, 0) if box.label == CLUTTER else color
        fill = None if box.label == "facade" else (*color, 56)
        pen.rectangle(box.rect, fill, color, max(round(max(picture.size) / 450), 1))
    return np.asarray(picture)


def hierarchy_picture(facade: Facade) -> ByteImage:
    """Draw the groups with their ids, and then each decomposition as blue from orange.

    Parameters
    ----------
    facade : Facade
        In a layering, orange is the top layer.

    Returns
    -------
    ndarray of uint8, (height, width, 3)
        A contact sheet with captions, in sRGB.

    Examples
    --------
    >>> from texcore import facade, files
    >>> files.hierarchy_picture(facade.analyze(facade.preset("cottage"))).dtype.name
    'uint8'
    """
    scale = STEP_SIDE / rects.get_area(facade.wall) ** 0.5
    scale = min(scale, 2 * STEP_SIDE / max(facade.size))

    def place(rect: rects.Rect) -> list[float]:
        return [edge * scale for edge in rects.translate(rect, -facade.wall[0], -facade.wall[1])]

    def draw_step(node: Node | None) -> ByteImage:
        picture = Pillow.new("RGB", [round(side * scale) + 1 for side in facade.size], "white")
        pen = ImageDraw.Draw(picture)
        colors: dict[int, str | tuple[int, ...]] = {
            g.id: FAINT if node else _to_bytes(choose_color(g.id)) for g in facade.groups
        }
        if isinstance(node, Split | Layering):
            for child, color in ((node.first, FIRST), (node.second, SECOND)):
                colors |= dict.fromkeys((group.id for group in hierarchy.list_groups(child)), color)
        for group in sorted(facade.groups, key=lambda group: colors[group.id] != FAINT):
            for element in group:
                for box in element.boxes:
                    own = colors[group.id]
                    pen.rectangle(
                        place(box.rect),
                        None if element.hidden else own,
                        own if element.hidden else "white",
                    )
        if isinstance(node, Split):
            pen.line(
                place(rects.with_span(node.bounds, node.axis, node.position, node.position)),
                SPLIT_LINE,
                3,
            )
        elif isinstance(node, Layering):
            pen.rectangle(place(node.second.bounds), None, INK, 2)
        for group in () if node else facade.groups:
            x, y, _, _ = place(next(iter(group)).anchor)
            pen.text(
                (x, y),
                str(group.id),
                INK,
                font_size=TEXT - 2,
                stroke_width=1,
                stroke_fill="white",
            )
        return np.asarray(picture)

    inner = [node for node in facade.nodes.values() if not isinstance(node, Group)]
    captions = [
        f"{len(facade.groups)} groups",
        *(f"{node.id}: {describe_node(node)}" for node in inner),
    ]
    return contact_sheet([draw_step(node) for node in (None, *inner)], captions)


def shrink_picture(image: Image, scale: float) -> ByteImage:
    picture = _to_pillow(image)
    width, height = (max(round(side * scale), 1) for side in picture.size)
    return np.asarray(picture.resize((width, height), Pillow.Resampling.LANCZOS))


def contact_sheet(
    images: Sequence[Image], captions: Sequence[str], width: int = SHEET_WIDTH
) -> ByteImage:
    """Set images in rows that stand on a common ground, each over its caption.

    Parameters
    ----------
    images : sequence of ndarray, (height, width[, channels])
        Of any sizes and depths.
    captions : sequence of str
        One for each image.
    width : int
        The pixels after which a row wraps.

    Returns
    -------
    ndarray of uint8, (height, width, 3)
        In sRGB.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import files
    >>> files.contact_sheet([np.zeros((50, 100, 3), np.uint8)] * 2, ["a", "b"]).shape
    (90, 236, 3)
    """
    pictures = [_to_pillow(image) for image in images]
    rows: list[list[tuple[int, Pillow.Image, str]]] = []
    x = right = 0
    for picture, text in zip(pictures, captions, strict=True):
        room = max(picture.width, round(0.56 * TEXT * len(text)))
        if not rows or x + room > width:
            rows.append([])
            x = GAP
        rows[-1].append((x, picture, text))
        right = max(right, x := x + room + GAP)
    grounds = (
        np.cumsum([max(p.height for _, p, _ in row) + GAP + 2 * TEXT for row in rows]) - 2 * TEXT
    )
    sheet = Pillow.new("RGB", (right, int(grounds[-1]) + 2 * TEXT), PAPER)
    for row, ground in zip(rows, grounds.tolist(), strict=True):
        for x, picture, text in row:
            sheet.paste(picture, (x, ground - picture.height))
            ImageDraw.Draw(sheet).text((x, ground + 3), text, INK, font_size=TEXT)
    return np.asarray(sheet)


def write_building(
    building: Building, atlas: Mapping[str, Image], path: str | PathLike[str]
) -> None:
    """Write a building as a .glb, in which the boxes that share a shape are instances of one mesh.

    Parameters
    ----------
    building : Building
        From `facade.Builder`. The file is in metres, with +Y up.
    atlas : MapSet
        From `facade.make_atlas`.
    path : path
        Of the .glb file.

    Raises
    ------
    TexcoreError
        If the file cannot be written.

    Examples
    --------
    >>> from texcore import facade, files
    >>> house = facade.analyze(facade.preset("cottage"))
    >>> atlas, kit = facade.make_atlas(facade.Painter(house))
    >>> files.write_building(facade.Builder(kit).build(house), atlas, "house.glb")
    >>> len(files.read_asset("house.glb").materials)
    1
    """
    material, scene = _make_material(MapSet(atlas)), trimesh.Scene()
    scene.add_geometry(_to_trimesh(building.wall, material), node_name="wall", geom_name="wall")
    scene.geometry.update({n: _to_trimesh(shape, material) for n, shape in building.shapes.items()})
    for number, part in enumerate(building.parts):
        matrix = np.diag([*np.abs(Y_UP) @ part.scale, 1])
        matrix[:3, 3] = Y_UP @ part.location
        scene.graph.update(f"{part.label} {number}", "wall", matrix=matrix, geometry=part.name)
    _write_scene(scene, Path(path))


def write_street(street: Street, path: str | PathLike[str]) -> None:
    """Write a street as a .glb, in which each house is one mesh with one material.

    Parameters
    ----------
    street : Street
        From `facade.build_street`. The file is in metres, with +Y up.
    path : path
        Of the .glb file.

    Raises
    ------
    TexcoreError
        If the file cannot be written.

    Examples
    --------
    >>> from texcore import facade, files
    >>> options = facade.StreetOptions(count=2, finishes=2)
    >>> street = facade.build_street(facade.analyze(facade.preset("cottage")), options=options)
    >>> files.write_street(street, "street.glb")
    >>> len(files.read_asset("street.glb").materials)
    2
    """
    scene, turn = trimesh.Scene(), np.eye(4)
    turn[:3, :3] = Y_UP
    first, *others = dict.fromkeys(house.finish for house in street.houses)
    materials = {first: _make_material(street.atlases[first])}
    materials[first].name = f"Finish {first}"
    for finish in others:
        color = _to_pillow(street.atlases[finish]["color"])
        materials[finish] = trimesh.visual.material.PBRMaterial(
            f"Finish {finish}", baseColorTexture=color
        )
    for number, house in enumerate(street.houses, 1):
        mesh, name = _to_trimesh(house.building.merge(), materials[house.finish]), f"house {number}"
        scene.add_geometry(mesh, name, name, transform=turn @ house.matrix @ turn.T)
    _write_scene(scene, Path(path), _share_first_material)


def _share_first_material(tree: dict) -> None:
    """Give each material all that the first has, bar its colour. Trimesh would store that again."""
    first, key = tree["materials"][0], "pbrMetallicRoughness"
    for own in tree["materials"][1:]:
        color = {"baseColorTexture": own[key]["baseColorTexture"]}
        own |= first | {"name": own["name"], key: first[key] | color}


def _make_material(maps: MapSet) -> trimesh.visual.material.PBRMaterial:
    own = reduce_to_gltf(maps)
    pictures = {role: Pillow.fromarray(own[role]) for role in own if own[role].shape[-1] > 1}
    ao = own.get("ao", np.full_like(own["roughness"], 255))
    orm = Pillow.fromarray(np.dstack([ao, own["roughness"], own["metallic"]]))
    return trimesh.visual.material.PBRMaterial(
        name="Texcore",
        baseColorTexture=pictures.get("color"),
        normalTexture=pictures.get("normal"),
        metallicRoughnessTexture=orm,
        occlusionTexture=orm if "ao" in own else None,
        emissiveTexture=pictures.get("emission"),
        emissiveFactor=[1.0] * 3 if "emission" in own else None,
        metallicFactor=1.0,
        roughnessFactor=1.0,
        alphaMode="BLEND" if "color" in own and depth.has_alpha(own["color"]) else "OPAQUE",
        doubleSided=True,
    )


def _to_trimesh(shape: PolygonMesh, material: trimesh.visual.material.Material) -> trimesh.Trimesh:
    flat = shape.triangulate()
    corners = (flat.vertices[flat.loops] @ Y_UP.T).reshape(-1, 3, 3)
    normals, has_area = trimesh.triangles.normals(corners)
    corners, uvs = corners[has_area].reshape(-1, 3), flat.uvs[has_area.repeat(3)]
    normals = normals.repeat(3, axis=0)
    first, faces = trimesh.grouping.unique_rows(np.hstack([corners, normals, uvs]), digits=6)
    return trimesh.Trimesh(
        corners[first],
        faces.reshape(-1, 3),
        vertex_normals=normals[first],
        visual=trimesh.visual.TextureVisuals(uv=uvs[first], material=material),
        process=False,
    )


def _write_scene(
    scene: trimesh.Scene, path: Path, amend: Callable[[dict], None] | None = None
) -> None:
    data = add_tangents_to_glb(
        scene.export(file_type="glb", include_normals=True, tree_postprocessor=amend)
    )
    with stage_files() as stage:
        stage(path).write_bytes(data)


def _to_pillow(image: Image) -> Pillow.Image:
    return Pillow.fromarray(
        depth.from_float(to_srgb(depth.as_image(image, "The picture")), np.uint8)
    )


def _to_bytes(color: Sequence[float]) -> tuple[int, ...]:
    return tuple(round(255 * value) for value in color)
