"""Compact an image or a textured mesh."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import ByteImage, ComplexImage, FloatImage, ScalarImage
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress, ProgressCallback
from texcore.compaction import flow, orientation, statistics
from texcore.compaction.level_solver import Task
from texcore.compaction.levels import OriginalLevel, build_levels
from texcore.compaction.options import MIN_SIZE, RECONSTRUCT, CompactOptions
from texcore.compaction.original import TOO_NARROW, Original, copy_pixels
from texcore.compaction.plot import plot_curve
from texcore.compaction.reconstruction import Reconstruction, reconstruct
from texcore.compaction.scan import flatten_scan
from texcore.compaction.sizing import SizeCurve, measure_pattern_room, measure_size_curve
from texcore.compaction.solver import Solved, solve
from texcore.geometry.mesh import Mesh, Vector
from texcore.imaging import depth
from texcore.imaging.description import Description
from texcore.imaging.mapset import MapSet
from texcore.surface.control_mix import Control, as_mix
from texcore.surface.site_sampling import Orientation
from texcore.synthesis.analysis.appearance import COMPONENTS
from texcore.synthesis.analysis.degree import degree_maps
from texcore.synthesis.exemplar import ExemplarLike, as_exemplar

WEAK_CONTROL = 0.1  # a control that explains less of the look than this gets a warning


@dataclass(frozen=True, eq=False)
class Compaction:
    """A swatch, and how well it stands for its original. `compact` returns one.

    Attributes
    ----------
    maps : MapSet
        The swatch with its control and description. It is an exemplar like any other.
    energies : list of list of float
        Equation 1 after each iteration, for each level from the coarsest on.
    explained : float
        The share of the original's slow variation that its control predicts.
    curve : SizeCurve or None
        The energy against the size, if the size was left open.
    notes : tuple of str
        Anything that the user should be told.

    Examples
    --------
    >>> from texcore.compaction import CompactOptions, compact
    >>> from texcore.samples import sample
    >>> original = sample("rusty_paint")["color"][:128, :128]
    >>> compaction = compact(original, options=CompactOptions(size=32))
    >>> compaction.energy <= compaction.energies[-1][0]
    True
    """

    maps: MapSet
    energies: list[list[float]]
    explained: float
    curve: SizeCurve | None
    notes: tuple[str, ...]
    _original: Original = field(repr=False)
    _field: ComplexImage | None = field(repr=False)

    @property
    def energy(self) -> float:
        """The final value of equation 1."""
        return self.energies[-1][-1]

    @property
    def orientation(self) -> ScalarImage | None:
        """If `orient` was set, the grain's angle at each pixel of the original.

        It is in degrees, counterclockwise from the x axis.
        """
        return None if self._field is None else orientation.to_degrees(self._field)

    def reconstruct(
        self, coarseness: int = 1, *, progress: ProgressCallback | None = None
    ) -> Reconstruction:
        """Grow the original again from the swatch and the original's control map alone.

        A mesh's original is its flat charts.

        Parameters
        ----------
        coarseness : int
            The factor by which the control is shrunk first.
        progress : callable, optional
            Takes the fraction done and the stage's name. Returning False cancels.

        Returns
        -------
        Reconstruction
            The maps and their error.

        Raises
        ------
        TexcoreError
            If `coarseness` is not a whole number from 1 on.

        References
        ----------
        Wei et al. 2008, "Inverse Texture Synthesis", section 5 and figure 8.

        Examples
        --------
        >>> from texcore.compaction import CompactOptions, compact
        >>> from texcore.samples import sample
        >>> original = sample("rusty_paint")["color"][:128, :128]
        >>> swatch = compact(original, options=CompactOptions(size=32))
        >>> swatch.reconstruct().maps.size
        (128, 128)
        """
        return reconstruct(self.maps, self._original, self._field, coarseness, Progress(progress))

    def report(
        self, reconstruct: bool = RECONSTRUCT.default, *, progress: ProgressCallback | None = None
    ) -> tuple[dict[str, ByteImage], dict[str, float]]:
        """Make pictures and figures that show the quality of the swatch.

        Parameters
        ----------
        reconstruct : bool
            Also grow the original again, from its control at full and at quarter resolution.
        progress : callable, optional
            Takes the fraction done and the stage's name. Returning False cancels.

        Returns
        -------
        pictures : dict of str to ndarray of uint8
            The energy curve and the orientation field, if there are such, and the reconstructions
            with their errors.
        figures : dict of str to float
            The energy, the share explained, and the reconstructions' errors.

        Examples
        --------
        >>> from texcore.compaction import CompactOptions, compact
        >>> from texcore.samples import sample
        >>> original = sample("rusty_paint")["color"][:128, :128]
        >>> swatch = compact(original, options=CompactOptions(size=32))
        >>> pictures, figures = swatch.report()
        >>> figures["energy"] == swatch.energy
        True
        """
        pictures, figures = {}, {"energy": self.energy, "explained": self.explained}
        if self.curve is not None:
            pictures["energy"] = depth.from_float(plot_curve(self.curve), np.uint8)
            figures["size_by_clusters"] = self.curve.by_clusters
        if self._field is not None:
            streaks = flow.draw_streamlines(self._field)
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
    """Reduce a texture to a small swatch that holds its variety, in every map and frame.

    Parameters
    ----------
    exemplar : Exemplar, MapSet or image
        The original. With no `control` map, one is derived by `degree_maps`.
    strokes : sequence of array_like, each (points, 2)
        Lines of (x, y) pixels along the grain. They imply `orient`.
    options : CompactOptions, optional
        The swatch's size, and whether it tiles or is straightened.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Compaction
        The swatch, as `maps`, and figures about it.

    Raises
    ------
    TexcoreError
        If the swatch would be no smaller than the original, or too little may be copied.

    References
    ----------
    Wei et al. 2008, "Inverse Texture Synthesis", sections 3 and 4.

    Examples
    --------
    >>> from texcore.compaction import CompactOptions, compact
    >>> from texcore.samples import sample
    >>> original = sample("rusty_paint")["color"][:128, :128]
    >>> compact(original, options=CompactOptions(size=32)).maps
    MapSet(color, control; 32x32)
    """
    source, options = as_exemplar(exemplar), options or CompactOptions()
    _check_room(Original.from_exemplar(source), options)
    is_derived = "control" not in source.maps
    if is_derived:
        source = source.with_control(depth.from_float(degree_maps(source)[0], np.uint16))
    pixel = options.width and float(options.width) / source.size[0]
    job = _Job(Original.from_exemplar(source), options, pixel, {}, is_derived)
    return _run_job(job, strokes, Progress(progress))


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

    Parameters
    ----------
    exemplar : Exemplar, MapSet or image
        The mesh's maps.
    mesh : Mesh
        With the UVs in which they lie.
    control : optional
        As for `synthesize_surface`. The swatch remembers names such as "cavity", and then weathers
        another mesh in the same kinds of place. By default it is the exemplar's own `control` map,
        or else derived.
    faces : array_like of bool, (triangles,), optional
        The triangles that show these maps. By default all.
    direction : (x, y, z) or "curvature", optional
        What becomes the swatch's top. By default the mesh's up.
    options : CompactOptions, optional
        The swatch's size. It takes no `width`, which the mesh gives.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Compaction
        The swatch, as `maps`, and figures about it.

    Raises
    ------
    TexcoreError
        If the mesh has no UVs, or they cover too few texels.

    References
    ----------
    Wei et al. 2008, "Inverse Texture Synthesis", section 5.

    Examples
    --------
    >>> import texcore
    >>> from texcore.compaction import CompactOptions, compact_surface
    >>> from texcore.samples import sample
    >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
    >>> scan = sample("rusty_paint")["color"][:128, :128]
    >>> swatch = compact_surface(scan, wall, control="height", options=CompactOptions(size=32))
    >>> swatch.maps.description.control
    {'height': 1.0}
    """
    source, options, steps = as_exemplar(exemplar), options or CompactOptions(), Progress(progress)
    if options.width is not None:
        raise TexcoreError("A mesh has a size of its own, so it takes no width.")
    mix = as_mix(control)
    scan = flatten_scan(
        source,
        mesh,
        mesh.check_faces(faces),
        mix,
        Orientation(direction),
        options.seed,
        steps.part(0, 0.35),
    )
    _check_room(scan.original, options)
    named = {
        layer.source: float(layer.weight) for layer in mix.layers if isinstance(layer.source, str)
    }
    is_derived = control is None and "control" not in source.maps
    job = _Job(scan.original, options, scan.pixel, named, is_derived, is_charts=True)
    return _run_job(job, (), steps.part(0.35, 1))


class _Job(NamedTuple):
    original: Original
    options: CompactOptions
    pixel: float | None  # in the world's units
    named_controls: Mapping[str, float]
    is_derived: bool  # of the control
    is_charts: bool = False


class _Attempt(NamedTuple):
    field: ComplexImage | None
    upright: Original
    solved: Solved


def _run_job(job: _Job, strokes: Sequence[ArrayLike], progress: Progress) -> Compaction:
    original, options = job.original, job.options
    progress.report(0, "Analysing the original")
    features, usable = original.compute_features(), ~original.exemplar.ignored
    asked = orientation.interpolate_strokes(strokes, usable.shape) if len(strokes) else None
    field = None
    if options.orient or asked:
        field = orientation.apply_strokes(
            orientation.estimate(features[..., :COMPONENTS], usable), asked
        )
    steps = progress.part(0, 1 if field is None else 0.55)

    upright, levels = _analyse(original, features, field, steps.part(0, 0.15))
    task, curve = Task(options.size or 0, bool(options.tile), int(options.seed)), None
    least = 0.0 if job.is_charts else measure_pattern_room(original.exemplar)
    if options.size is None:
        curve = measure_size_curve(levels, original.side, least, task, steps.part(0.15, 0.55))
        task = task._replace(size=curve.knee)
    best = _Attempt(field, upright, solve(levels, task, steps.part(0.55 if curve else 0.15, 1)))

    if field is not None:
        progress.report(0.55, "Refining the orientation")
        z = levels[0].values.reshape(-1, levels[0].channels)[levels[0].to_place(*best.solved[:2])]
        field = orientation.apply_strokes(orientation.refine(field, features, usable, z), asked)
        upright, levels = _analyse(original, features, field, progress.part(0.6, 0.7))
        again = _Attempt(field, upright, solve(levels, task, progress.part(0.7, 1)))
        best = min(best, again, key=lambda attempt: attempt.solved.energies[-1][-1])

    explained, notes = statistics.measure_explained(features, usable), []
    if explained < WEAK_CONTROL and not job.is_derived:
        notes.append(
            f"The control hardly predicts the texture: it explains {explained:.0%} of its slow "
            "variation, so painting with the swatch will change little. Try a derived control."
        )
    description = Description(
        width=job.pixel and job.pixel * task.size,
        original=original.side / task.size,
        control=job.named_controls,
        **(
            {} if least else statistics.describe_control(original, task.size)
        ),  # blotches break courses
    )
    return Compaction(
        MapSet(copy_pixels(best.upright, *best.solved[:2]), description=description),
        best.solved.energies,
        explained,
        curve,
        tuple(notes),
        original,
        best.field,
    )


def _analyse(
    original: Original, features: FloatImage, field: ComplexImage | None, progress: Progress
) -> tuple[Original, list[OriginalLevel]]:
    if field is not None:
        original, features = flow.straighten(original, features, field)
    levels = build_levels(features, ~original.exemplar.ignored, original.counted, progress)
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
