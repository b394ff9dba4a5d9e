"""Compact an image or a textured mesh."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import ByteImage, ComplexImage, ScalarImage
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress, ProgressCallback
from texcore.compaction import flow, orientation, statistics
from texcore.compaction.atlases import join_sets
from texcore.compaction.learning import describe_causes
from texcore.compaction.options import MIN_SIZE, RECONSTRUCT, CompactOptions
from texcore.compaction.original import Original
from texcore.compaction.plot import plot_curve
from texcore.compaction.reconstruction import Reconstruction, reconstruct
from texcore.compaction.reducing import reduce_original
from texcore.compaction.scan import Scan, flatten_scan
from texcore.compaction.sizing import SizeCurve
from texcore.geometry.asset import Asset, check_materials
from texcore.geometry.mesh import Mesh, Vector
from texcore.imaging import depth
from texcore.imaging.description import Description
from texcore.imaging.mapset import MapSet
from texcore.surface.control_mix import Control, as_mix
from texcore.synthesis.analysis.degree import degree_maps
from texcore.synthesis.exemplar import ExemplarLike, as_exemplar

NOT_BY_SHAPE = "The shape says little about this texture, so on a mesh it varies in blotches."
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
    explained_by : dict of str to float
        If the control was learnt from a mesh, the parts of that share that go to "edges",
        "cavities", "occlusion", "facing" and "height", the greatest first.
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
    explained_by: dict[str, float] = field(default_factory=dict)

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
        or else one that is learnt from the shape: its edges, cavities, occlusion, facing and
        height. If those explain too little, it is derived.
    faces : array_like of bool, (triangles,), optional
        The triangles that show these maps. By default all.
    direction : (x, y, z), "parts" or "curvature", optional
        What becomes the swatch's top. By default "parts" if the grain runs along them, or else up.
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
        direction,
        options.seed,
        steps.part(0, 0.5),
    )
    _check_room(scan.original, options)
    named = {
        layer.source: float(layer.weight) for layer in mix.layers if isinstance(layer.source, str)
    }
    is_derived = control is None and "control" not in source.maps
    job = _Job(scan.original, options, scan.pixel, named, is_derived, scan)
    return _run_job(job, (), steps.part(0.5, 1))


def compact_asset(
    asset: Asset,
    *,
    materials: Sequence[str] | None = None,
    control: Control = None,
    direction: Vector | str | None = None,
    options: CompactOptions | None = None,
    progress: ProgressCallback | None = None,
) -> Compaction:
    """Compact the look of a whole model, with all of its parts and materials.

    Parameters
    ----------
    asset : Asset
        As `texcore.files.read_asset` reads it.
    materials : sequence of str, optional
        The names of those to take. By default all.
    control, direction, options, progress : optional
        As for `compact_surface`.

    Returns
    -------
    Compaction
        The swatch, as `maps`, and figures about it.

    Raises
    ------
    TexcoreError
        If the asset has no such material, no texture or no UVs.

    Examples
    --------
    >>> import texcore
    >>> from texcore.compaction import CompactOptions, compact_asset
    >>> from texcore.layers import Asset, Material
    >>> from texcore.samples import sample
    >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
    >>> paint = Material("Paint", {"color": sample("rusty_paint")["color"][:128, :128]})
    >>> compact_asset(Asset(wall, [paint], [0, 0]), options=CompactOptions(size=32)).maps
    MapSet(color, control; 32x32)
    """
    names = [material.name for material in asset.materials]
    index, sets = np.full(len(asset.mesh.areas), -1), [own.maps for own in asset.materials]
    for number in np.flatnonzero(np.isin(names, check_materials(asset, materials))):
        index[asset.select_triangles(number)] = number
    if not any(max(sets[number].size) > 1 for number in np.unique(index[index >= 0])):
        raise TexcoreError(
            "The asset has no texture to compact. Give its texture, with the asset as the mesh."
        )
    maps, mesh, faces = join_sets(sets, asset.mesh, index)
    if (shown := as_mix(control)).layers and mesh is not asset.mesh:
        terms = (replace(t, uvs=asset.mesh.uvs) if t.uvs is None else t for t in shown.layers)
        control = replace(shown, layers=list(terms))
    return compact_surface(
        maps,
        mesh,
        control=control,
        faces=faces,
        direction=direction,
        options=options,
        progress=progress,
    )


class _Job(NamedTuple):
    original: Original
    options: CompactOptions
    pixel: float | None  # in the world's units
    named_controls: Mapping[str, float]
    is_derived: bool  # of the control
    scan: Scan | None = None


def _run_job(job: _Job, strokes: Sequence[ArrayLike], progress: Progress) -> Compaction:
    original, scan = job.original, job.scan
    is_mesh = scan is not None
    found = reduce_original(
        original, job.options, strokes, is_mesh, is_mesh and job.is_derived, progress
    )
    explained, causes, notes = found.explained, {}, []
    known: dict[str, Any] = {"control": job.named_controls, "direction": scan and scan.direction}
    if scan and scan.learnt:
        causes = scan.learnt.explained
        explained = round(sum(causes.values()), 3)
        known["wear"] = scan.learnt.model._replace(pixel=1 / found.size).to_json()
        notes.append(describe_causes(causes))
    else:
        if scan and job.is_derived:
            notes.append(NOT_BY_SHAPE)
        elif explained < WEAK_CONTROL and not job.is_derived:
            notes.append(
                f"The control hardly predicts the texture: it explains {explained:.0%} of its slow "
                "variation, so painting with the swatch will change little. Try a derived control."
            )
        if not found.is_regular:  # blotches break courses
            known |= statistics.describe_control(original, found.size)
    description = Description(
        width=job.pixel and job.pixel * found.size, original=original.side / found.size, **known
    )
    maps = MapSet(found.maps, description=description)
    return Compaction(
        maps, found.energies, explained, found.curve, tuple(notes), original, found.field, causes
    )


def _check_room(original: Original, options: CompactOptions) -> None:
    size = options.size or MIN_SIZE
    if original.side <= size:
        raise TexcoreError(
            f"A swatch of {size}x{size} pixels would be no smaller than the original, which has "
            f"{original.counted.sum():,}. Choose a smaller size, or use the original as it is."
        )
