"""A mesh made ready for one material, on which that material is grown and regrown."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from texcore._core import notes
from texcore._core.arrays import (
    FloatImage,
    Indices,
    Points3,
    Vectors3,
    digest,
)
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._core.progress import Progress, ProgressCallback
from texcore.geometry import direction_fields, udim
from texcore.geometry.mesh import Mesh, Vector
from texcore.geometry.uv_checks import check_uvs, collapse_duplicates
from texcore.surface import controls, snapshots
from texcore.surface.control_mix import Control, Mixer, as_mix
from texcore.surface.coordinate_fitting import SiteIndex, fit_coordinates, index_sites
from texcore.surface.coordinate_map import CoordinateMap
from texcore.surface.growth import Growth
from texcore.surface.layout import SurfaceLayout
from texcore.surface.preparing import Prepared, Preparer, choose_factors
from texcore.surface.scale import check_scale, check_zoom
from texcore.surface.site_sampling import Orientation
from texcore.surface.view import View
from texcore.synthesis.engines import tell_structure
from texcore.synthesis.exemplar import Exemplars, as_exemplars
from texcore.synthesis.options import ANGLE, RESOLUTION, RESULT, Options
from texcore.synthesis.render.solution import Solution, measure_extents


class FlowSamples(NamedTuple):
    points: Points3
    normals: Vectors3
    tops: Vectors3


class Canvas:
    """Grow a material over a mesh, then change the control and regrow only what that touches.

    Parameters
    ----------
    exemplars : Exemplar, MapSet, image, or a list of them
        What to copy from.
    mesh : Mesh
        The surface. It needs UVs only to be rendered.
    scale : float, optional
        The first exemplar's width in the mesh's units. By default `default_scale`.
    zoom : array_like, (vertices,), optional
        A factor on the scale at each vertex, from 0.1 to 10.
    faces : array_like of bool, (triangles,), optional
        The triangles to cover. By default all.
    direction : (x, y, z), "parts" or "curvature", optional
        Where the exemplar's top should point, or along the surface's bends. By default up.
    guides : sequence of Guide
        Places where it should point elsewhere.
    angle : float
        Degrees by which the exemplar is then turned counterclockwise.
    options : Options, optional
        The seed, the quality and how to read the control.
    result : {"baked", "shader"}
        What it is grown for. A shader, which reads a `coordinate_map`, shows every cut from close
        by. So a large surface gets more sites for it, and by default a smaller scale.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Raises
    ------
    TexcoreError
        If the scale or the zoom is out of range, or no chosen face has any area.

    Examples
    --------
    >>> import numpy as np, texcore
    >>> from texcore.samples import sample
    >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
    >>> canvas = texcore.Canvas(sample("rusty_paint"), wall, scale=1.0)
    >>> stroke = np.zeros((64, 64, 4), np.uint8)
    >>> canvas.grow(texcore.Mix(paint=stroke))
    >>> view = canvas.view(256)
    >>> stroke[20:30, 20:40] = 255
    >>> canvas.grow(texcore.Mix(paint=stroke))
    >>> 0 < len(view.refresh()) < 256 * 256 / 4  # view.maps changed under the stroke alone
    True
    """

    _index: SiteIndex | None

    def __init__(
        self,
        exemplars: Exemplars,
        mesh: Mesh,
        *,
        scale: float | None = None,
        zoom: ArrayLike | None = None,
        faces: ArrayLike | None = None,
        direction: Vector | str | None = None,
        guides: Sequence[direction_fields.Guide] = (),
        angle: float = ANGLE.default,
        options: Options | None = None,
        result: str = RESULT.default,
        progress: ProgressCallback | None = None,
    ) -> None:
        self._exemplars, self._options = as_exemplars(exemplars), options or Options()
        self.scale = check_scale(self._exemplars, mesh, scale, result)
        mesh, chosen = collapse_duplicates(mesh, mesh.check_faces(faces))
        zooms = check_zoom(mesh, zoom)
        size, description = self._exemplars[0].size, self._exemplars[0].maps.description
        pixels = (mesh.areas * (zooms**-2).mean(axis=1))[chosen].sum() * (size[0] / self.scale) ** 2
        factor, self._usual_factor = choose_factors(self._exemplars, pixels, self._options, result)

        share = description.original if description else 1.0
        if direction is None and description:
            direction = description.direction
        orientation = Orientation(direction, guides, angle)
        self._side = self.scale * share
        pixel, side = self.scale / size[0], max(size) * share
        self._preparer = Preparer(
            self._exemplars, factor, mesh, chosen, pixel, zooms, orientation, side
        )
        self._start(self._preparer.prepare(self._options, Progress(progress)))
        for note in tell_structure(self.structure, self._options):
            notes.warn(note)

    def grow(
        self,
        control: Control = None,
        *,
        roll: int = 0,
        region: ArrayLike | None = None,
        region_uvs: ArrayLike | None = None,
        progress: ProgressCallback | None = None,
    ) -> None:
        """Solve for a control: everywhere the first time, and after that where it has changed.

        With no region, a control and roll seen before bring back exactly what was grown then.

        Parameters
        ----------
        control : image, str, Attribute, callable or Mix, optional
            As for `synthesize_surface`. A swatch brings a default of its own.
        roll : int
            Another roll gives another draw of what is regrown.
        region : array_like, (height, width[, channels]), optional
            A mask that is white where the material should be drawn again in any case.
        region_uvs : array_like, (triangles, 3, 2), optional
            The UVs in which `region` lies. By default the mesh's own.
        progress : callable, optional
            Takes the fraction done and the stage's name. Returning False cancels.

        Raises
        ------
        TexcoreError
            If the control is malformed, or the region marks nothing.

        Examples
        --------
        >>> import texcore
        >>> from texcore.samples import sample
        >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
        >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
        >>> canvas = texcore.Canvas(sample("rusty_paint"), wall, scale=2.0)
        >>> canvas.grow("noise")
        >>> before = canvas.version
        >>> canvas.grow("height")
        >>> canvas.version != before
        True
        """
        if not 0 <= roll < 2**20:
            raise TexcoreError(f"The roll must be from 0 to {2**20 - 1}, not {roll}.")
        self._growth.grow(as_mix(control), roll, region, region_uvs, Progress(progress))

    @property
    def structure(self) -> str:
        """What the material is grown as: "lattice", "courses", "cells" or "none"."""
        return self._growth.engine.structure

    @property
    def version(self) -> str:
        """A digest of what has been grown: equal versions render equal maps."""
        return digest(self._growth.state.choices)

    @cached_property
    def tiles(self) -> list[int]:
        """The UDIM tiles that the faces lie in, such as [1001, 1002]; none if one image will do."""
        return np.setdiff1d(self._tile_numbers, 0).tolist()

    def solution(
        self, resolution: int | tuple[int, int] = RESOLUTION.default, tile: int | None = None
    ) -> Solution:
        """Return what has been grown, to `render` or save.

        Parameters
        ----------
        resolution : int or (width, height)
            The size in pixels at which it renders by default.
        tile : int, optional
            One of `tiles`, for a mesh with UDIM tiles.

        Returns
        -------
        Solution
            It stays as it is when the canvas grows again.

        Raises
        ------
        TexcoreError
            If nothing has been grown, or the UVs overlap.

        Examples
        --------
        >>> import texcore
        >>> from texcore.samples import sample
        >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
        >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
        >>> canvas = texcore.Canvas(sample("rusty_paint"), wall, scale=2.0)
        >>> canvas.grow()
        >>> canvas.solution(64).render(sample("rusty_paint")).size
        (64, 64)
        """
        layout = self._select_layout(tile)
        check_uvs(layout.mesh.select(layout.faces))
        return self._make_solution(layout, check_size(resolution))

    def coordinate_map(self) -> CoordinateMap:
        """Return what has been grown, for a shader to read. One map covers all UDIM tiles.

        Returns
        -------
        CoordinateMap
            It stays as it is when the canvas grows again.

        Raises
        ------
        TexcoreError
            If nothing has been grown, the UVs overlap, or there are several exemplars.

        Examples
        --------
        >>> import texcore
        >>> from texcore.samples import sample
        >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
        >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
        >>> canvas = texcore.Canvas(sample("rusty_paint"), wall, scale=1.0, result="shader")
        >>> canvas.grow()
        >>> canvas.coordinate_map().render(sample("rusty_paint"), 64).size
        (64, 64)
        """
        if len(self._exemplars) > 1:
            raise TexcoreError("A coordinate map reads one exemplar. Give only one, or bake.")
        solution = self._make_solution(self._layout, (1, 1))
        if self._index is None:
            for layout in [*map(self._select_layout, self.tiles)] or [self._layout]:
                check_uvs(layout.mesh.select(layout.faces))
        if self._index is None or solution.stonework:  # each stone has an outline of its own
            self._index = index_sites(solution)
        return fit_coordinates(solution, self._index)

    def view(
        self,
        resolution: int | tuple[int, int] = RESOLUTION.default,
        tile: int | None = None,
        *,
        progress: ProgressCallback | None = None,
    ) -> View:
        """Render maps that can be refreshed quickly after each `grow`.

        Parameters
        ----------
        resolution : int or (width, height)
            The maps' size in pixels.
        tile : int, optional
            One of `tiles`, for a mesh with UDIM tiles.
        progress : callable, optional
            Takes the fraction done and the stage's name. Returning False cancels.

        Returns
        -------
        View
            It has `maps`, and a `refresh()` that updates them in place and returns the flat indices
            of the pixels that it drew again.

        Raises
        ------
        TexcoreError
            If nothing has been grown, or the UVs overlap.

        Examples
        --------
        >>> import texcore
        >>> from texcore.samples import sample
        >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
        >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
        >>> canvas = texcore.Canvas(sample("rusty_paint"), wall, scale=2.0)
        >>> canvas.grow()
        >>> canvas.view(64).maps.size
        (64, 64)
        """
        size, layout = check_size(resolution), self._select_layout(tile)
        self.solution(size, tile)
        return View(
            lambda: self._make_solution(layout, size), self._exemplars, size, Progress(progress)
        )

    def control_map(self, view: View) -> FloatImage:
        """Draw the last control as an image.

        Parameters
        ----------
        view : View
            From `view`. It gives the size and the tile.

        Returns
        -------
        ndarray of float32, (height, width, channels)
            Mid-grey if there was no control.

        Examples
        --------
        >>> import texcore
        >>> from texcore.samples import sample
        >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
        >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
        >>> canvas = texcore.Canvas(sample("rusty_paint"), wall, scale=2.0)
        >>> canvas.grow("height")
        >>> control = canvas.control_map(canvas.view(64))
        >>> bool(control[0].mean() > control[-1].mean())
        True
        """
        sites, control = len(self._frames.position), self._growth.control
        return view.spread(np.full((sites, 1), 0.5, np.float32) if control is None else control)

    def flow(self) -> FlowSamples:
        """Sample the direction in which the exemplar's top points, all over the surface.

        Returns
        -------
        points, normals, tops : ndarray, (n, 3)
            In the mesh's space. The last two have unit length.

        Examples
        --------
        >>> import texcore
        >>> from texcore.samples import sample
        >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
        >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
        >>> canvas = texcore.Canvas(sample("rusty_paint"), wall, scale=2.0)
        >>> points, normals, tops = canvas.flow()
        >>> round(float(tops[:, 2].mean()), 2)
        1.0
        """
        frames, top = self._frames, self._layout.x_axes[:, None] * -1j
        return FlowSamples(
            frames.position, frames.normal, frames.right * top.real + frames.down * top.imag
        )

    def snapshot(self, label: str = "") -> bytes:
        """Store what has been grown, so that painting can go on later.

        Parameters
        ----------
        label : str
            Stands for all that the canvas was made from, such as a hash of it.

        Returns
        -------
        bytes
            For `resume`.

        Raises
        ------
        TexcoreError
            If nothing has been grown.

        Examples
        --------
        >>> import texcore
        >>> from texcore.samples import sample
        >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
        >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
        >>> canvas = texcore.Canvas(sample("rusty_paint"), wall, scale=2.0)
        >>> canvas.grow()
        >>> canvas.resume(canvas.snapshot("wall"), "wall")
        True
        """
        state = self._growth.state
        stonework = self._growth.engine.place(state.choices)[1]
        return snapshots.pack(
            snapshots.Snapshot(state, self.structure, self._layout.continuity, stonework), label
        )

    def resume(self, snapshot: bytes, label: str = "") -> bool:
        """Go on from a `snapshot`.

        Parameters
        ----------
        snapshot : bytes
            From a canvas of the same exemplar, mesh and settings.
        label : str
            The one that the snapshot was taken with.

        Returns
        -------
        bool
            False, with nothing changed, if it is another canvas's.

        Raises
        ------
        TexcoreError
            If the snapshot is damaged.

        Examples
        --------
        >>> import texcore
        >>> from texcore.samples import sample
        >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
        >>> wall = texcore.Mesh([(x, 0, z) for x, z in corners], [(0, 1, 2, 3)], uvs=corners)
        >>> canvas = texcore.Canvas(sample("rusty_paint"), wall, scale=2.0)
        >>> canvas.grow()
        >>> canvas.resume(canvas.snapshot("wall"), "floor")
        False
        """
        stored = snapshots.unpack(snapshot, label, self._layout.mesh, len(self._exemplars))
        if stored is None:
            return False
        preparer = self._preparer
        prepared = preparer.restore(self._prepared, stored, self._options)
        if prepared is None and preparer.factor != self._usual_factor:
            preparer = replace(preparer, factor=self._usual_factor)  # as always in 0.1.0
            prepared = preparer.restore(
                preparer.prepare(self._options, Progress()), stored, self._options
            )
        if prepared:
            self._preparer = preparer
            self._start(prepared)
            self._growth.restart(stored.state)
        return prepared is not None

    def _start(self, prepared: Prepared) -> None:
        self._prepared, (self._layout, self._frames, _, engine) = prepared, prepared
        graph, options = self._layout.graph, self._options
        self._index = None
        shape = controls.SurfaceShape(
            self._frames, graph, self._layout.mesh, self._side, int(options.seed)
        )
        self._mixer = Mixer(self._layout, shape, self._exemplars[0].maps.description)
        self._growth = Growth(
            self._exemplars, self._preparer.factor, options, engine, graph, self._mixer
        )

    @cached_property
    def _tile_numbers(self) -> Indices:
        """Each triangle's UDIM tile, or 0."""
        uvs, faces = self._layout.mesh.uvs, self._layout.faces
        numbers = np.zeros(len(faces), np.int32)
        if uvs is not None and (found := udim.find_tiles(uvs[faces])) is not None:
            numbers[faces] = found
        return numbers

    def _select_layout(self, tile: int | None) -> SurfaceLayout:
        if tile is None:
            return self._layout
        if tile not in self.tiles:
            raise TexcoreError(f"The mesh has no UDIM tile {tile}. It has {self.tiles or 'none'}.")
        return replace(self._layout, faces=self._tile_numbers == tile)

    def _make_solution(self, layout: SurfaceLayout, size: tuple[int, int]) -> Solution:
        placements, stonework = self._growth.engine.place(self._growth.state.choices)
        return Solution(
            layout,
            placements,
            measure_extents(self._exemplars, self._preparer.factor),
            size,
            stonework,
        )
