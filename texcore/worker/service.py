"""What the worker can be asked to do, and what it remembers between calls."""

from collections.abc import Mapping
from dataclasses import astuple
from operator import attrgetter
from pathlib import Path

import numpy as np

import texcore
from texcore import affine, symmetry  # noqa: F401  (`flat` finds its tools in them)
from texcore._core import notes
from texcore._core.arrays import Array, ByteImage, CornerUVs, Image, Points2, Vectors3, digest
from texcore._core.progress import Progress, ProgressCallback
from texcore.compaction import CompactOptions, compact, compact_surface
from texcore.compaction.atlases import is_atlas, join_sets
from texcore.geometry.uv_checks import find_tiled_uv_problem
from texcore.geometry.uv_islands import Charts, pack_charts
from texcore.imaging.description import list_values
from texcore.imaging.outcome import Outcome
from texcore.samples import sample
from texcore.surface.density import ExemplarMeasures
from texcore.surface.scale import measure_exemplar
from texcore.synthesis.fill_lighting import even_out_round_holes
from texcore.synthesis.options import RESULT, STRUCTURE
from texcore.worker.caches import remember
from texcore.worker.encoding import encode_maps
from texcore.worker.exporting import Exporting
from texcore.worker.facades import Facades
from texcore.worker.layers import Layers
from texcore.worker.messages import (
    CanvasSetup,
    ControlArrays,
    ExemplarSource,
    Geometry,
    GrowRequest,
    ImageResult,
    MaterialUpdate,
    SavedSwatch,
    TexturedModel,
    Vector,
)
from texcore.worker.paint_session import PaintSession, as_mix, fill_in_scale, make_canvas
from texcore.worker.swatch_export import save_swatch
from texcore.worker.textons import Splicers
from texcore.worker.thumbnails import draw_thumbnails

KEPT = 4  # exemplars, and canvases
FLOW_LINES = 2500


class Service:
    def __init__(self, callback: ProgressCallback) -> None:
        self.progress = Progress(callback)
        self.facades, self.textons = Facades(self.progress), Splicers(self.progress)
        self.exporting = Exporting(self.progress)
        self._exemplars: dict[str, tuple[texcore.Exemplar, str]] = {}
        self.layers = Layers(self.progress, self._exemplars.__getitem__)
        self._sessions: dict[tuple[int, str, str], PaintSession] = {}

    def has_exemplar(self, key: str) -> bool:
        if key in self._exemplars:
            remember(self._exemplars, key, self._exemplars[key], KEPT)
        return key in self._exemplars

    def keep_exemplar(self, key: str, source: ExemplarSource) -> list[str]:
        """Keep an exemplar, and return the notes on it."""
        self.progress.report(0, "Reading the exemplar")
        maps = sample(source.maps) if isinstance(source.maps, str) else source.maps
        told: list[str] = []
        with notes.collect(told):
            exemplar = texcore.Exemplar(maps, ignore=source.ignore, even=source.even)
        if source.control is not None:
            exemplar = exemplar.with_control(source.control)
        elif source.spots:
            (degree,) = texcore.degree_maps(
                exemplar, clean=source.spots[0], weathered=source.spots[1]
            )
            exemplar = exemplar.with_control(degree)
        maps = exemplar.maps
        contents = digest(dict(maps), maps.earlier, list_values(maps.description), exemplar.ignored)
        remember(self._exemplars, key, (exemplar, contents), KEPT)
        return told

    def draw_thumbnails(self, key: str, options: texcore.Options) -> list[ByteImage]:
        return draw_thumbnails(self._exemplars[key][0], options, self.progress)

    def measure_exemplar(self, key: str) -> ExemplarMeasures:
        return measure_exemplar(self._exemplars[key][0])

    def find_uv_problems(self, geometry: Geometry, uv_maps: list[CornerUVs]) -> list[str | None]:
        self.progress.report(0, "Checking the UVs")
        mesh = texcore.Mesh(geometry.vertices, geometry.triangles)
        faces = mesh.check_faces(geometry.faces)
        return [find_tiled_uv_problem(mesh.with_uvs(uvs).select(faces)) for uvs in uv_maps]

    def pack_uvs(self, *charts: Array) -> Points2:
        return pack_charts(Charts(*charts), self.progress)

    def grow(self, request: GrowRequest, shown: str | None, may_patch: bool) -> MaterialUpdate:
        exemplar, contents = self._exemplars[request.exemplar]
        request = request._replace(setup=fill_in_scale(request.setup, exemplar))
        label = digest(contents, _list_settings(request.setup))
        key, progress = (request.material, label, digest(request.uvs)), self.progress
        session = self._sessions.get(key) or PaintSession(
            exemplar, request, label, progress.part(0, 0.2)
        )
        for other in self._sessions.values():
            if other is not session:
                other.release_views()
        remember(self._sessions, key, session, KEPT)
        return session.update(request, shown, may_patch, progress.part(0.2, 1))

    def apply_stroke(self, material: int, paint: Image, shown: str | None) -> MaterialUpdate | None:
        """Repeat the material's last request with other paint, if that is still remembered."""
        if session := self._get_last_session(material):
            request = session.request._replace(
                controls=session.request.controls._replace(paint=paint)
            )
            return session.update(request, shown, True, self.progress)
        return None

    def draw_overlays(self, material: int) -> tuple[ByteImage, ByteImage] | None:
        session = self._get_last_session(material)
        return session.draw_overlays(self.progress) if session else None

    def sample_flow(self, key: str, setup: CanvasSetup) -> tuple[Vectors3, ...]:
        exemplar, geometry = self._exemplars[key][0], setup.geometry
        mesh = texcore.Mesh(geometry.vertices, geometry.triangles)
        canvas = make_canvas(exemplar, mesh, setup, geometry.faces, self.progress)
        return tuple(rows[:: len(rows) // FLOW_LINES + 1] for rows in canvas.flow())

    def heal(
        self,
        maps: dict[str, Image],
        geometry: Geometry,
        uvs: CornerUVs,
        mask: Image,
        options: texcore.Options,
    ) -> ImageResult:
        mesh = texcore.Mesh(geometry.vertices, geometry.triangles, uvs)
        told: list[str] = []
        found: dict[str, object] = {}
        with notes.collect(told, found):
            healed = texcore.heal(
                maps,
                mesh,
                mask,
                faces=geometry.faces,
                options=options,
                progress=self.progress.report,
            )
        return ImageResult(encode_maps({None: healed}), found, told)

    def compact(
        self,
        maps: texcore.MapSet,
        strokes: list[Points2],
        options: CompactOptions,
        folder: Path,
        reconstruct: bool,
        even: bool = False,
    ) -> SavedSwatch:
        steps = self.progress.part(0, 1 - 0.3 * reconstruct)
        source = texcore.Exemplar(maps, even=even)
        result = compact(source, strokes=strokes, options=options, progress=steps.report)
        return save_swatch(result, folder, reconstruct, self.progress.part(steps.end, 1))

    def is_atlas(self, model: TexturedModel) -> bool:
        """Return whether a model's one texture set was made for it."""
        mesh = texcore.Mesh(*model.geometry[:2], model.uvs)
        return is_atlas(model.sets[0], mesh.select(model.geometry.faces))

    def compact_surface(
        self,
        model: TexturedModel,
        controls: ControlArrays | None,
        direction: Vector | str | None,
        options: CompactOptions,
        folder: Path,
        reconstruct: bool,
    ) -> SavedSwatch:
        steps = self.progress.part(0, 1 - 0.3 * reconstruct)
        mesh = texcore.Mesh(*model.geometry[:2], model.uvs)
        maps, mesh, faces = join_sets(model.sets, mesh, model.texture_set)
        result = compact_surface(
            maps,
            mesh,
            control=as_mix(controls) if controls else None,
            faces=faces,
            direction=direction,
            options=options,
            progress=steps.report,
        )
        return save_swatch(result, folder, reconstruct, self.progress.part(steps.end, 1))

    def write_frames(self, material: int, folder: Path) -> Mapping[str, list[Path]]:
        if (session := self._get_last_session(material)) is None:
            raise texcore.TexcoreError("The material lies on no face of the object.")
        return session.write_frames(folder, self.progress)

    def run_image_tool(self, verb: str, maps: texcore.MapSet, arguments: dict) -> ImageResult:
        """Run `synthesize`, `fill`, or a tool such as `symmetry.tile`.

        An argument that is a path is an affine model's: `save_model` is written, and others read.
        `even` is for the material that the tool copies from.
        """
        model_path = arguments.pop("save_model", None)
        arguments = {
            name: affine.load_model(v) if isinstance(v, Path) else v
            for name, v in arguments.items()
        }
        warnings: list[str] = []
        found: dict[str, object] = {}
        with notes.collect(warnings, found):
            source = _even_out(verb, maps, arguments) if arguments.pop("even", False) else maps
            result = attrgetter(verb)(texcore)(source, **arguments, progress=self.progress.report)
        if model_path is not None:
            affine.save_model(result.model, model_path)
        if isinstance(result, texcore.MapSet):
            return ImageResult(encode_maps({None: result}), found, warnings)
        figures = dict(result.figures) if isinstance(result, Outcome) else found
        return ImageResult(encode_maps({None: result.maps}), figures, [*warnings, *result.notes])

    def warm_up(self) -> None:
        """Paint a small square, so that the kernels are ready before the first real stroke."""
        square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)
        mesh = texcore.Mesh(np.c_[square, np.zeros(4)], [[0, 1, 2, 3]], square)
        canvas = texcore.Canvas(np.eye(128, dtype=np.float32), mesh, progress=self.progress.report)
        canvas.grow("noise", progress=self.progress.report)
        view = canvas.view(64, progress=self.progress.report)
        canvas.grow("ao", progress=self.progress.report)
        view.refresh()

    def _get_last_session(self, material: int) -> PaintSession | None:
        key = next(reversed(self._sessions), None)
        return self._sessions[key] if key and key[0] == material else None


def _even_out(verb: str, maps: texcore.MapSet, arguments: dict) -> texcore.MapSet:
    """Return a tool's maps, evened out. Re-skinning keeps a photo's light, and evens the skin's."""
    if verb == "affine.transfer":
        arguments["texture"] = texcore.even_out_light(arguments["texture"])
        return maps
    if verb == "fill":
        exemplar, arguments["mask"] = even_out_round_holes(maps, arguments.get("mask"))
        return exemplar.maps
    return texcore.even_out_light(maps)


def _list_settings(setup: CanvasSetup) -> tuple:
    """Return what labels a snapshot. Options added since 0.1.0 count only if they are changed."""
    *first, structure = astuple(setup.options)
    options = first if structure == STRUCTURE.default else [*first, structure]
    return *setup[:-2], options, *[setup.result] * (setup.result != RESULT.default)
