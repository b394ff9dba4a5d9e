"""One material's canvas, and what must be sent for its images to show that canvas."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

import numpy as np

from texcore._core import notes
from texcore._core.arrays import ByteImage, Flags, digest
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._core.progress import Progress
from texcore.geometry import udim
from texcore.geometry.direction_fields import Guide
from texcore.geometry.mesh import Mesh
from texcore.geometry.uv_checks import find_first_copies, find_tiled_uv_problem
from texcore.imaging import depth
from texcore.imaging.mapset import COLOR_ROLES, MapSet
from texcore.surface.canvas import Canvas
from texcore.surface.control_mix import Attribute, ControlTerm, Mix
from texcore.surface.density import SurfaceMeasures, measure_density
from texcore.surface.scale import check_scale, measure_exemplar
from texcore.surface.view import View
from texcore.synthesis.exemplar import Exemplar
from texcore.worker.coordinates import make_update, name_images
from texcore.worker.encoding import as_blender_holds, encode_maps
from texcore.worker.messages import (
    CanvasSetup,
    ControlArrays,
    CoordinateUpdate,
    EncodedMap,
    GrowRequest,
    MaterialUpdate,
    PixelPatch,
    join_tokens,
    split_tokens,
)
from texcore.worker.swatch_export import write_frames

MAX_KEPT_TEXELS = 4096**2  # larger maps are kept ready for strokes only once one is painted
PICTURE_SIDE = 1024
DARKEST = 0.2  # the control's black in the viewport, on which shading must still show


def fill_in_scale(setup: CanvasSetup, exemplar: Exemplar) -> CanvasSetup:
    """Fill in the default scale, rounded as Blender will store it."""
    scale = check_scale([exemplar], Mesh(*setup.geometry[:2]), setup.scale, setup.result)
    return setup._replace(scale=float(np.float32(scale)))


def make_canvas(
    exemplar: Exemplar, mesh: Mesh, setup: CanvasSetup, faces: Flags, progress: Progress
) -> Canvas:
    return Canvas(
        exemplar,
        mesh,
        scale=setup.scale,
        zoom=setup.zoom,
        faces=faces,
        direction=setup.direction,
        guides=[Guide(tuple(row[:3]), tuple(row[3:])) for row in setup.guides],
        angle=setup.angle,
        options=setup.options,
        result=setup.result,
        progress=progress.report,
    )


class PaintSession:
    def __init__(
        self, exemplar: Exemplar, request: GrowRequest, label: str, progress: Progress
    ) -> None:
        geometry = request.setup.geometry
        mesh = Mesh(geometry.vertices, geometry.triangles, request.uvs)
        faces, self._notes = mesh.check_faces(geometry.faces), []
        if find_tiled_uv_problem(mesh.select(faces)):
            faces = faces.copy()
            faces[faces] = find_first_copies(request.uvs[faces])
            if (
                problem := find_tiled_uv_problem(mesh.select(faces))
                if faces.any()
                else "has no UVs"
            ):
                raise TexcoreError(
                    f"As it is now, with its modifiers, the mesh {problem}. Apply the modifiers "
                    "if it has any, and Synthesize."
                )
            self._notes = ["Faces that the modifiers copy share their originals' texture."]
        self.request, self._exemplar, self._label = request, exemplar, label
        with notes.collect(self._notes):
            self._canvas = make_canvas(exemplar, mesh, request.setup, faces, progress)
        self._uvs = digest(request.uvs)
        corners = mesh.vertices[mesh.triangles[faces]]
        self._surface = SurfaceMeasures.from_triangles(corners, request.uvs[faces])
        try:
            self._is_grown = bool(request.snapshot and self._canvas.resume(request.snapshot, label))
        except TexcoreError as error:
            self._is_grown = False
            self._notes.append(f"{error} So the material was grown anew.")
        self._views: dict[int | None, View] = {}

    def update(
        self, request: GrowRequest, shown: str | None, may_patch: bool, progress: Progress
    ) -> MaterialUpdate:
        """Grow the canvas. `shown` is the token of what the material's images show now."""
        canvas, size = self._canvas, check_size(request.size)
        if request.size != self.request.size:
            self.release_views()
        self.request = request._replace(region=None)
        may_patch = (
            may_patch and self._is_grown and not canvas.tiles and shown == self._make_token()
        )
        is_shader = request.setup.result == "shader"
        if may_patch and not is_shader:
            self._refresh_views(progress.part(0, 0.3))
        canvas.grow(
            as_mix(request.controls),
            roll=request.roll,
            region=request.region,
            region_uvs=request.region_uvs,
            progress=progress.part(0, 0.45).report,
        )
        self._is_grown = True

        maps: dict[str, EncodedMap] | PixelPatch | None
        token, coordinates = self._make_token(), None
        if is_shader:
            maps, token, coordinates = self._update_shader(split_tokens(shown), progress)
        elif token == shown:
            maps = None
        elif may_patch:
            maps = _make_patch(self._views[None])
        else:
            tiles = self._render_tiles(size, progress.part(0.45, 0.85))
            progress.report(0.85, "Packing the maps")
            maps = self._encode(tiles)
        exemplar = measure_exemplar(self._exemplar)
        return MaterialUpdate(
            maps,
            token,
            canvas.snapshot(self._label),
            canvas.scale,
            canvas.tiles,
            self._notes,
            canvas.structure,
            measure_density(exemplar, self._surface, canvas.scale, request.size),
            coordinates,
        )

    def release_views(self) -> None:
        """Give back the memory that makes strokes quick."""
        self._views = {}

    def draw_overlays(self, progress: Progress) -> tuple[ByteImage, ByteImage]:
        """Return the colour and the control for the viewport, each with all tiles side by side."""
        views = self._refresh_views(progress)
        step = -(-self.request.size // PICTURE_SIDE)
        colors, controls = {}, {}
        for tile, view in views.items():
            colors[tile] = depth.convert_color(
                view.maps[view.maps.main_role][::step, ::step], np.uint8
            )
            control = self._canvas.control_map(view)[::step, ::step, :3]
            controls[tile] = depth.from_float(DARKEST + (1 - DARKEST) * control, np.uint8)
        return _join_tiles(colors), _join_tiles(controls)

    def write_frames(self, folder: Path, progress: Progress) -> Mapping[str, list[Path]]:
        if not set(self._exemplar.maps.earlier) - {"control"}:
            raise TexcoreError(
                "The exemplar is no sequence. Choose a folder of numbered frames, or its swatch."
            )
        if self.request.setup.result == "shader":
            raise TexcoreError("A shader result shows one frame. Synthesize a baked one first.")
        if self._canvas.tiles:
            raise TexcoreError("Blender has no sequences of UDIM images. Use one UV tile.")
        return write_frames(
            self._canvas.solution(self.request.size), self._exemplar, folder, progress
        )

    def _update_shader(
        self, shown: Mapping[str, str], progress: Progress
    ) -> tuple[dict[str, EncodedMap] | None, str, CoordinateUpdate]:
        """Return the exemplar's maps if they are not shown, the token, and the coordinates."""
        progress.report(0.5, "Fitting the coordinates")
        found, maps = self._canvas.coordinate_map(), None
        tokens = name_images(found) | {"maps": digest(self._contents, self.request.colorspace)}
        progress.report(0.8, "Packing the maps")
        if shown.get("maps") != tokens["maps"] or "?" in shown.values():  # so new nodes are made
            maps, shown = self._encode({None: self._exemplar.prepare_for_shader()}), {}
        return maps, join_tokens(tokens), make_update(found, tokens, shown, self._exemplar.size)

    def _encode(self, tiles: Mapping[int | None, MapSet]) -> dict[str, EncodedMap]:
        maps = encode_maps(tiles)
        if self.request.colorspace:
            maps["color"] = maps["color"]._replace(colorspace=self.request.colorspace)
        return maps

    @cached_property
    def _contents(self) -> str:
        return digest(dict(self._exemplar.maps), self._exemplar.ignored)

    def _make_token(self) -> str:
        token = digest(self._label, self._uvs, self.request.size, self._canvas.version)
        return token + self.request.colorspace

    def _list_tiles(self) -> list[int | None]:
        return [*self._canvas.tiles] or [None]

    def _refresh_views(self, progress: Progress) -> dict[int | None, View]:
        tiles = self._list_tiles()
        for tile, steps in zip(tiles, progress.split_evenly(len(tiles)), strict=True):
            if tile in self._views:
                self._views[tile].refresh()
            else:
                self._views[tile] = self._canvas.view(
                    self.request.size, tile, progress=steps.report
                )
        return self._views

    def _render_tiles(self, size: tuple[int, int], progress: Progress) -> dict[int | None, MapSet]:
        tiles = self._list_tiles()
        if len(tiles) * size[0] * size[1] <= MAX_KEPT_TEXELS:
            return {tile: view.maps for tile, view in self._refresh_views(progress).items()}
        return {
            tile: self._canvas.solution(size, tile).render(self._exemplar, progress=steps.report)
            for tile, steps in zip(tiles, progress.split_evenly(len(tiles)), strict=True)
        }


def as_mix(controls: ControlArrays) -> Mix:
    layers = [ControlTerm(name, weight) for name, weight in controls.named.items()]
    layers += [ControlTerm(Attribute(values), weight) for values, weight in controls.attributes]
    layers += [ControlTerm(*image) for image in controls.images]
    return Mix(
        layers, controls.amount, controls.paint, controls.paint_uvs, controls.keeps_unpainted
    )


def _make_patch(view: View) -> PixelPatch:
    pixels = view.refresh()
    rows = {
        role: as_blender_holds(
            image.reshape(-1, 1, image.shape[-1]).take(pixels, axis=0), role in COLOR_ROLES
        )
        for role, image in view.maps.items()
        if role != "control"
    }
    return PixelPatch(pixels, rows)


def _join_tiles(images: dict[int | None, ByteImage]) -> ByteImage:
    tiles = {tile or udim.FIRST_TILE: depth.with_channels(i, 4) for tile, i in images.items()}
    (columns, rows), side = udim.measure_grid(list(tiles)), len(next(iter(tiles.values())))
    whole = np.zeros((rows, side, columns, side, 4), np.uint8)
    for tile, image in tiles.items():
        column, row = udim.locate_tile(tile)
        whole[rows - 1 - row, :, column] = image
    return whole.reshape(rows * side, columns * side, 4)
