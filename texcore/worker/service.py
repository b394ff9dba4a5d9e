"""What the worker can be asked to do, and what it remembers between calls."""

from collections.abc import Mapping
from operator import attrgetter
from pathlib import Path

import numpy as np

import texcore
from texcore import affine, symmetry  # noqa: F401  (`flat` finds its tools in them)
from texcore._core import notes
from texcore._core.arrays import Array, digest
from texcore._core.progress import Progress, ProgressCallback
from texcore.compaction import CompactOptions, compact, compact_surface
from texcore.geometry.uv_checks import find_tiled_uv_problem
from texcore.geometry.uv_islands import Charts, pack_charts
from texcore.imaging.encoding import encode_maps
from texcore.imaging.outcome import Outcome
from texcore.samples import sample
from texcore.worker.caches import remember
from texcore.worker.exporting import Exporting
from texcore.worker.facades import Facades
from texcore.worker.layers import Layers
from texcore.worker.messages import (
    Controls,
    Delivery,
    Files,
    Geometry,
    Ground,
    Made,
    Order,
    Shelved,
    Source,
    Vector,
)
from texcore.worker.paint_session import Easel, as_mix, new_canvas, with_scale
from texcore.worker.swatch_export import shelve
from texcore.worker.textons import Textons
from texcore.worker.thumbnails import thumbnails

KEPT = 4  # exemplars, and canvases
FLOW_LINES = 2500


class Service:
    def __init__(self, callback: ProgressCallback) -> None:
        self.progress = Progress(callback)
        self.facades, self.textons = Facades(self.progress), Textons(self.progress)
        self.exporting = Exporting(self.progress)
        self._exemplars: dict[str, tuple[texcore.Exemplar, str]] = {}
        self.layers = Layers(self.progress, self._exemplars.__getitem__)
        self._easels: dict[tuple[int, str, str], Easel] = {}

    def has_exemplar(self, key: str) -> bool:
        if key in self._exemplars:
            remember(self._exemplars, key, self._exemplars[key], KEPT)
        return key in self._exemplars

    def keep_exemplar(self, key: str, source: Source) -> None:
        self.progress.report(0, "Reading the exemplar")
        maps = sample(source.maps) if isinstance(source.maps, str) else source.maps
        exemplar = texcore.Exemplar(maps, ignore=source.ignore)
        if source.control is not None:
            exemplar = exemplar.with_control(source.control)
        elif source.spots:
            (degree,) = texcore.degree_maps(
                exemplar, clean=source.spots[0], weathered=source.spots[1]
            )
            exemplar = exemplar.with_control(degree)
        maps = exemplar.maps
        contents = digest(dict(maps), maps.earlier, maps.description, exemplar.ignored)
        remember(self._exemplars, key, (exemplar, contents), KEPT)

    def thumbnails(self, key: str, options: texcore.Options) -> list[Array]:
        return thumbnails(self._exemplars[key][0], options, self.progress)

    def uv_problems(self, geometry: Geometry, uv_maps: list[Array]) -> list[str | None]:
        self.progress.report(0, "Checking the UVs")
        mesh = texcore.Mesh(geometry.vertices, geometry.triangles)
        faces = mesh.check_faces(geometry.faces)
        return [find_tiled_uv_problem(mesh.with_uvs(uvs).select(faces)) for uvs in uv_maps]

    def pack_uvs(self, *charts: Array) -> Array:
        return pack_charts(Charts(*charts), self.progress)

    def grow(self, order: Order, shown: str | None, may_patch: bool) -> Delivery:
        exemplar, contents = self._exemplars[order.exemplar]
        order = order._replace(ground=with_scale(order.ground, exemplar))
        label = digest(contents, order.ground)
        key, progress = (order.material, label, digest(order.uvs)), self.progress
        easel = self._easels.get(key) or Easel(exemplar, order, label, progress.part(0, 0.2))
        for other in self._easels.values():
            if other is not easel:
                other.rest()
        remember(self._easels, key, easel, KEPT)
        return easel.deliver(order, shown, may_patch, progress.part(0.2, 1))

    def stroke(self, material: int, paint: Array, shown: str | None) -> Delivery | None:
        """The material's last order again with other paint, if that is still remembered."""
        if easel := self._last_easel(material):
            order = easel.order._replace(controls=easel.order.controls._replace(paint=paint))
            return easel.deliver(order, shown, True, self.progress)
        return None

    def pictures(self, material: int) -> tuple[Array, Array] | None:
        easel = self._last_easel(material)
        return easel.pictures(self.progress) if easel else None

    def flow(self, key: str, ground: Ground) -> tuple[Array, ...]:
        exemplar, geometry = self._exemplars[key][0], ground.geometry
        mesh = texcore.Mesh(geometry.vertices, geometry.triangles)
        canvas = new_canvas(exemplar, mesh, ground, geometry.faces, self.progress)
        return tuple(rows[:: len(rows) // FLOW_LINES + 1] for rows in canvas.flow())

    def heal(
        self,
        maps: dict[str, Array],
        geometry: Geometry,
        uvs: Array,
        mask: Array,
        options: texcore.Options,
    ) -> dict[str, Files]:
        mesh = texcore.Mesh(geometry.vertices, geometry.triangles, uvs)
        healed = texcore.heal(
            maps, mesh, mask, faces=geometry.faces, options=options, progress=self.progress.report
        )
        return encode_maps({None: healed})

    def compact(
        self,
        maps: texcore.MapSet,
        strokes: list[Array],
        options: CompactOptions,
        folder: Path,
        reconstruct: bool,
    ) -> Shelved:
        steps = self.progress.part(0, 1 - 0.3 * reconstruct)
        made = compact(maps, strokes=strokes, options=options, progress=steps.report)
        return shelve(made, folder, reconstruct, self.progress.part(steps.end, 1))

    def compact_surface(
        self,
        maps: texcore.MapSet,
        geometry: Geometry,
        uvs: Array,
        controls: Controls | None,
        direction: Vector | str,
        options: CompactOptions,
        folder: Path,
        reconstruct: bool,
    ) -> Shelved:
        steps = self.progress.part(0, 1 - 0.3 * reconstruct)
        made = compact_surface(
            maps,
            texcore.Mesh(geometry.vertices, geometry.triangles, uvs),
            control=as_mix(controls) if controls else None,
            faces=geometry.faces,
            direction=direction,
            options=options,
            progress=steps.report,
        )
        return shelve(made, folder, reconstruct, self.progress.part(steps.end, 1))

    def write_frames(self, material: int, folder: Path) -> Mapping[str, list[Path]]:
        if (easel := self._last_easel(material)) is None:
            raise texcore.TexcoreError("The material lies on no face of the object.")
        return easel.write_frames(folder, self.progress)

    def flat(self, verb: str, maps: texcore.MapSet, arguments: dict) -> Made:
        """Run `synthesize`, `fill`, or a tool such as `symmetry.tile`.

        An argument that is a path is an affine model's: `save_model` is written, and others read.
        """
        keep = arguments.pop("save_model", None)
        arguments = {
            name: affine.load_model(v) if isinstance(v, Path) else v
            for name, v in arguments.items()
        }
        told: list[str] = []
        with notes.collect(told):
            made = attrgetter(verb)(texcore)(maps, **arguments, progress=self.progress.report)
        if keep is not None:
            affine.save_model(made.model, keep)
        if isinstance(made, texcore.MapSet):
            return Made(encode_maps({None: made}), {}, told)
        figures = dict(made.figures) if isinstance(made, Outcome) else {}
        return Made(encode_maps({None: made.maps}), figures, [*told, *made.notes])

    def warm_up(self) -> None:
        """Paint a small square, so that the kernels are ready before the first real stroke."""
        square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)
        mesh = texcore.Mesh(np.c_[square, np.zeros(4)], [[0, 1, 2, 3]], square)
        canvas = texcore.Canvas(np.eye(128, dtype=np.float32), mesh, progress=self.progress.report)
        canvas.grow("noise", progress=self.progress.report)
        view = canvas.view(64, progress=self.progress.report)
        canvas.grow("ao", progress=self.progress.report)
        view.refresh()

    def _last_easel(self, material: int) -> Easel | None:
        key = next(reversed(self._easels), None)
        return self._easels[key] if key and key[0] == material else None
