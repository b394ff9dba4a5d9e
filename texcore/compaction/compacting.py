"""Compact an image or a textured mesh."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress, ProgressCallback
from texcore.compaction import flow, orientation, statistics
from texcore.compaction.draft import Task
from texcore.compaction.levels import Level, levels_of
from texcore.compaction.options import MIN_SIZE, RECONSTRUCT, CompactOptions
from texcore.compaction.original import TOO_NARROW, Original, copied
from texcore.compaction.plot import plot
from texcore.compaction.reconstruction import Reconstruction, reconstruct
from texcore.compaction.scan import flattened
from texcore.compaction.sizing import SizeCurve, room_for_pattern, size_curve
from texcore.compaction.solver import Solved, solve
from texcore.geometry.mesh import Mesh, Vector
from texcore.imaging import depth
from texcore.imaging.description import Description
from texcore.imaging.mapset import MapSet
from texcore.surface.control_mix import Control, as_mix
from texcore.surface.site_sampling import Combing
from texcore.synthesis.analysis.appearance import COMPONENTS
from texcore.synthesis.analysis.degree import degree_maps
from texcore.synthesis.exemplar import ExemplarLike, as_exemplar

WEAK_CONTROL = 0.1  # a control that explains less of the look than this gets a warning


@dataclass(frozen=True, eq=False)
class Compaction:
    """A swatch, and how it came about.

    maps: the swatch with its control and description. It is an exemplar like any other.
    energies: equation 1 after each iteration, for each level from the coarsest on.
    explained: the share of the original's slow variation that its control predicts.
    curve: the energy against the size, if the size was left open.
    """

    maps: MapSet
    energies: list[list[float]]
    explained: float
    curve: SizeCurve | None
    notes: tuple[str, ...]
    _original: Original = field(repr=False)
    _field: Array | None = field(repr=False)

    @property
    def energy(self) -> float:
        return self.energies[-1][-1]

    @property
    def orientation(self) -> Array | None:
        """If `orient` was set, the grain's angle at each pixel of the original.

        It is in degrees, counterclockwise from the x axis.
        """
        return None if self._field is None else orientation.in_degrees(self._field)

    def reconstruct(
        self, coarseness: int = 1, *, progress: ProgressCallback | None = None
    ) -> Reconstruction:
        """Grow the original again from the swatch and the original's control map alone.

        That control is first shrunk `coarseness` times. A mesh's original is its flat charts.
        """
        return reconstruct(self.maps, self._original, self._field, coarseness, Progress(progress))

    def report(
        self, reconstruct: bool = RECONSTRUCT.default, *, progress: ProgressCallback | None = None
    ) -> tuple[dict[str, Array], dict[str, float]]:
        """8-bit pictures, and figures, by name.

        They show the energy curve and the orientation field if there are such, and with
        `reconstruct` the original grown again from its control at full and quarter resolution.
        """
        pictures, figures = {}, {"energy": self.energy, "explained": self.explained}
        if self.curve is not None:
            pictures["energy"] = depth.from_float(plot(self.curve), np.uint8)
            figures["size_by_clusters"] = self.curve.by_clusters
        if self._field is not None:
            streaks = flow.line_integral_convolution(self._field)
            pictures["orientation"] = depth.from_float(streaks, np.uint8)
        for half, (suffix, coarseness) in enumerate((("", 1), ("_quarter", 4))[: 2 * reconstruct]):
            steps = Progress(progress).split_evenly(2)[half]
            again = self.reconstruct(coarseness, progress=steps.report)
            main = again.maps[again.maps.main_role]
            pictures[f"reconstruction{suffix}"] = depth.convert_color(main, np.uint8)
            pictures[f"error{suffix}"], figures[f"rms{suffix}"] = again.error, again.rms
        return pictures, figures


def compact(
    exemplar: ExemplarLike,
    *,
    strokes: Sequence[ArrayLike] = (),
    options: CompactOptions | None = None,
    progress: ProgressCallback | None = None,
) -> Compaction:
    """Boil a texture down to a small swatch that holds its variety, in every map and frame.

    With no `control` map, one is derived. `strokes` are lines of (x, y) pixels along the grain;
    they imply `orient`.

    >>> swatch = compact(maps, options=CompactOptions(size=128)).maps
    """
    source, options = as_exemplar(exemplar), options or CompactOptions()
    _check_room(Original.of(source), options)
    is_derived = "control" not in source.maps
    if is_derived:
        source = source.with_control(depth.from_float(degree_maps(source)[0], np.uint16))
    pixel = options.width and float(options.width) / source.size[0]
    job = _Job(Original.of(source), options, pixel, {}, is_derived)
    return _compacted(job, strokes, Progress(progress))


def compact_surface(
    exemplar: ExemplarLike,
    mesh: Mesh,
    *,
    control: Control = None,
    faces: ArrayLike | None = None,
    direction: Vector | str | None = None,
    options: CompactOptions | None = None,
    progress: ProgressCallback | None = None,
) -> Compaction:
    """Compact the maps that lie in a mesh's UV map, as they look along its surface.

    control: as for `synthesize_surface`. The swatch remembers names such as "cavity", and then
        weathers another mesh in the same kinds of place. By default it is the exemplar's own
        `control` map, or else derived.
    faces: for each of `mesh.triangles`, whether it shows these maps.
    direction: what becomes the swatch's top, or "curvature"; by default the mesh's up.

    >>> swatch = compact_surface(scanned, mesh, control="cavity").maps
    """
    source, options, steps = as_exemplar(exemplar), options or CompactOptions(), Progress(progress)
    if options.width is not None:
        raise TexcoreError("A mesh has a size of its own, so it takes no width.")
    mix = as_mix(control)
    scan = flattened(
        source,
        mesh,
        mesh.check_faces(faces),
        mix,
        Combing(direction),
        options.seed,
        steps.part(0, 0.35),
    )
    _check_room(scan.original, options)
    named = {
        layer.source: float(layer.weight) for layer in mix.layers if isinstance(layer.source, str)
    }
    is_derived = control is None and "control" not in source.maps
    job = _Job(scan.original, options, scan.pixel, named, is_derived, is_charts=True)
    return _compacted(job, (), steps.part(0.35, 1))


class _Job(NamedTuple):
    original: Original
    options: CompactOptions
    pixel: float | None  # in the world's units
    named_controls: Mapping[str, float]
    is_derived: bool  # of the control
    is_charts: bool = False


class _Attempt(NamedTuple):
    field: Array | None
    upright: Original
    solved: Solved


def _compacted(job: _Job, strokes: Sequence[ArrayLike], progress: Progress) -> Compaction:
    original, options = job.original, job.options
    progress.report(0, "Analysing the original")
    features, usable = original.features(), ~original.exemplar.ignored
    asked = orientation.from_strokes(strokes, usable.shape) if len(strokes) else None
    field = None
    if options.orient or asked:
        field = orientation.steered(orientation.estimate(features[..., :COMPONENTS], usable), asked)
    steps = progress.part(0, 1 if field is None else 0.55)

    upright, levels = _analysed(original, features, field, steps.part(0, 0.15))
    task, curve = Task(options.size or 0, bool(options.tile), int(options.seed)), None
    least = 0.0 if job.is_charts else room_for_pattern(original.exemplar)
    if options.size is None:
        curve = size_curve(levels, original.side, least, task, steps.part(0.15, 0.55))
        task = task._replace(size=curve.knee)
    best = _Attempt(field, upright, solve(levels, task, steps.part(0.55 if curve else 0.15, 1)))

    if field is not None:
        progress.report(0.55, "Refining the orientation")
        z = levels[0].values.reshape(-1, levels[0].channels)[levels[0].place(*best.solved[:2])]
        field = orientation.steered(orientation.refined(field, features, usable, z), asked)
        upright, levels = _analysed(original, features, field, progress.part(0.6, 0.7))
        again = _Attempt(field, upright, solve(levels, task, progress.part(0.7, 1)))
        best = min(best, again, key=lambda attempt: attempt.solved.energies[-1][-1])

    explained, notes = statistics.explained(features, usable), []
    if explained < WEAK_CONTROL and not job.is_derived:
        notes.append(
            f"The control hardly predicts the texture: it explains {explained:.0%} of its slow "
            "variation, so painting with the swatch will change little. Try a derived control."
        )
    description = Description(
        width=job.pixel and job.pixel * task.size,
        original=original.side / task.size,
        control=job.named_controls,
        **({} if least else statistics.of_control(original, task.size)),  # blotches break courses
    )
    return Compaction(
        MapSet(copied(best.upright, *best.solved[:2]), description=description),
        best.solved.energies,
        explained,
        curve,
        tuple(notes),
        original,
        best.field,
    )


def _analysed(
    original: Original, features: Array, field: Array | None, progress: Progress
) -> tuple[Original, list[Level]]:
    if field is not None:
        original, features = flow.straightened(original, features, field)
    levels = levels_of(features, ~original.exemplar.ignored, original.counted, progress)
    if not levels:
        raise TexcoreError(TOO_NARROW)
    return original, levels


def _check_room(original: Original, options: CompactOptions) -> None:
    size = options.size or MIN_SIZE
    if original.side <= size:
        raise TexcoreError(
            f"A swatch of {size}x{size} pixels would be no smaller than the original, which has "
            f"{original.counted.sum():,}. Choose a smaller size, or use the original as it is."
        )
