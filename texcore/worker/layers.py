"""The worker's side of the Layers panel."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from texcore._core.arrays import ByteImage, CornerUVs, CornerVectors, digest
from texcore._core.errors import TexcoreError
from texcore._core.options import SHAPE_CONTROLS
from texcore._core.progress import Progress
from texcore._storage.atomic import stage_files
from texcore.geometry.direction_fields import Guide
from texcore.geometry.mesh import Mesh
from texcore.geometry.uv_checks import MAX_UV
from texcore.imaging import depth
from texcore.imaging.encoding import encode
from texcore.imaging.mapset import MapSet, name_files
from texcore.layers.growing import GrownLayer, Target, choose_layer_scale
from texcore.layers.matting import LayerSource, extract_weathering
from texcore.layers.shader_layers import ShaderLayer
from texcore.layers.uvs import find_layer_uv_problem, find_originals
from texcore.samples.weathering import draw_thumbnail
from texcore.surface.control_mix import ControlTerm
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.options import Options
from texcore.worker.caches import remember
from texcore.worker.coordinates import make_update, name_images
from texcore.worker.encoding import encode_maps
from texcore.worker.layer_messages import LayerRequest, LayerUpdate, UVCheck
from texcore.worker.paint_session import as_mix
from texcore.worker.swatch_export import find_unused_path
from texcore.worker.thumbnails import reduce_picture

KEPT = 2  # sources, and grown layers
PICKER_SIDE = 640


class Layers:
    """The Layers panel's calls. `exemplar` gives a kept one by its key, with its digest."""

    def __init__(self, progress: Progress, exemplar: Callable[[str], tuple[Exemplar, str]]) -> None:
        self._progress, self._exemplar = progress, exemplar
        self._sources: dict[str, LayerSource] = {}
        self._grown: dict[str, GrownLayer | ShaderLayer] = {}

    def check_uvs(self, corners: CornerVectors, uvs: CornerUVs, asset_area: float) -> UVCheck:
        """Check the UVs of one texture set's triangles."""
        self._progress.report(0, "Checking the UVs")
        mesh = Mesh(corners.reshape(-1, 3), np.arange(3 * len(corners)).reshape(-1, 3), uvs)
        if problem := find_layer_uv_problem(mesh, asset_area):
            return UVCheck(problem, 0.0)
        return UVCheck(None, float(mesh.areas[~find_originals(mesh)].sum() / mesh.areas.sum()))

    def grow(self, request: LayerRequest, shown: dict[int, dict[str, str | None]]) -> LayerUpdate:
        """Grow a layer. `shown` has the tokens of the images that each texture set has now."""
        setup, steps = request.setup, self._progress
        if not (np.abs(request.uvs) < MAX_UV).all():
            raise TexcoreError("The modifiers leave UVs that are NaN or far outside the image.")
        mesh = Mesh(setup.geometry.vertices, setup.geometry.triangles, request.uvs)
        exemplar, contents = self._exemplar(request.exemplar)
        steps.report(0, "Finding the weathering")
        label = digest(contents, exemplar.maps.real_width, request.part, setup.options.invert)
        source = self._sources.pop(label, None) or extract_weathering(
            exemplar, request.part, setup.options.invert
        )
        remember(self._sources, label, source, KEPT)

        scale = float(
            np.float32(
                setup.scale or choose_layer_scale(source, mesh, request.natural_size, setup.result)
            )
        )
        placed = setup._replace(scale=scale, options=replace(setup.options, strength=1.0))
        target = Target(mesh, request.texture_set, request.instances, request.occluders)
        label = digest(label, placed, request.uvs, target[1:], request.size)
        kind = ShaderLayer if setup.result == "shader" else GrownLayer
        grown = self._grown.pop(label, None) or kind(
            source,
            target,
            request.size,
            placed.options,
            steps.part(0.1, 0.7),
            scale=scale,
            zoom=setup.zoom,
            direction=setup.direction,
            guides=[Guide(tuple(row[:3]), tuple(row[3:])) for row in setup.guides],
            angle=setup.angle,
        )
        remember(self._grown, label, grown, KEPT)

        steps.report(0.7, "Placing the layer")
        strength = setup.options.strength
        onset = digest(label, request.controls, request.breakup, strength)
        placed_maps = grown.place(as_mix(request.controls).layers, request.breakup, strength)
        steps.report(0.85, "Packing the maps")
        update = LayerUpdate({}, {}, scale, [*source.notes, *grown.notes], grown.structure)
        for number, own in placed_maps.items():
            maps, varying = own._asdict(), ["onset"]
            if isinstance(grown, ShaderLayer):
                maps, varying = grown.maps._asdict() | maps, list(maps)
                found, size = grown.get_coordinates(number), depth.get_size(grown.maps.color)
                update.coordinates[number] = make_update(
                    found, name_images(found), shown[number], size
                )
            tokens = {r: digest(onset if r in varying else label, number) for r in maps}
            changed = {r: maps[r] for r in tokens if shown[number].get(r) != tokens[r]}
            update.maps[number] = {
                r: (f, tokens[r]) for r, f in encode_maps({None: changed}).items()
            }
        return update

    def draw_thumbnail(self, name: str) -> ByteImage:
        return draw_thumbnail(name)

    def draw_exemplar(self, key: str) -> tuple[ByteImage, tuple[int, int]]:
        """Return an exemplar to click on, as RGBA bytes, and its full size."""
        maps = self._exemplar(key)[0].maps
        return reduce_picture(maps[maps.main_role], PICKER_SIDE), maps.size

    def save_exemplar(self, key: str, folder: Path) -> Path:
        """Write an exemplar that has no files. Returns the folder, which is a new one."""
        maps, folder = MapSet(dict(self._exemplar(key)[0].maps)), find_unused_path(folder)
        with stage_files() as stage:
            for role, (name,) in name_files(maps).items():
                stage(folder / name).write_bytes(encode(maps[role]))
        return folder

    def warm_up(self) -> None:
        """Weather a small square, so that the kernels are ready before the first real layer."""
        square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)
        mesh = Mesh(np.c_[square, np.zeros(4)], [[0, 1, 2, 3]], square)
        source = extract_weathering(Exemplar(depth.from_float(np.eye(128), np.uint8)))
        target = Target(mesh, np.zeros(2, np.int64), np.zeros(2, bool))
        grown = GrownLayer(source, target, 64, Options(), self._progress)
        grown.place([ControlTerm(name) for name in SHAPE_CONTROLS], 0.5)
