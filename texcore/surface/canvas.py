"""A mesh made ready for one material, on which that material is grown and regrown."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import (
    Features,
    Flags,
    FloatImage,
    Indices,
    Points3,
    Vectors3,
    digest,
)
from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._core.progress import Progress, ProgressCallback
from texcore._jit.threads import run_both
from texcore.geometry import direction_fields, udim
from texcore.geometry.mesh import Mesh, Vector
from texcore.geometry.patch_graph import SPACING
from texcore.geometry.uv_checks import check_uvs, collapse_duplicates
from texcore.imaging import depth, sampling
from texcore.imaging.masks import as_mask
from texcore.surface import controls, snapshots
from texcore.surface.control_mix import Control, Mix, Mixer, as_mix
from texcore.surface.history import History, State
from texcore.surface.layout import SurfaceLayout
from texcore.surface.scale import check_scale, check_zoom
from texcore.surface.site_sampling import Orientation, place_sites
from texcore.surface.view import View
from texcore.synthesis.analysis.levels import analyse, choose_factor, choose_working_factor
from texcore.synthesis.exemplar import Exemplars, as_exemplars
from texcore.synthesis.options import ANGLE, RESOLUTION, Options
from texcore.synthesis.render.solution import Solution
from texcore.synthesis.solver.guidance import Guidance, build_guidance
from texcore.synthesis.solver.multiscale import Choices, Solver

MAX_SITES = 2**18
NOTICEABLE = 0.02  # of the control's range: a site keeps its patch through a smaller change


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
        progress: ProgressCallback | None = None,
    ) -> None:
        self._exemplars, self._options = as_exemplars(exemplars), options or Options()
        self.scale = check_scale(self._exemplars, mesh, scale)
        mesh, chosen = collapse_duplicates(mesh, mesh.check_faces(faces))
        zooms = check_zoom(mesh, zoom)
        size, description = self._exemplars[0].size, self._exemplars[0].maps.description
        pixels = (mesh.areas * (zooms**-2).mean(axis=1))[chosen].sum() * (size[0] / self.scale) ** 2
        self._factor = max(
            choose_working_factor(self._exemplars), choose_factor(pixels, MAX_SITES * SPACING**2)
        )

        pixel, side = self.scale * self._factor / size[0], max(size) / self._factor
        share = description.original if description else 1.0
        if direction is None and description:
            direction = description.direction
        orientation = Orientation(direction, guides, angle)
        placed, self._analysis = run_both(
            lambda: place_sites(
                mesh, chosen, pixel, zooms, orientation, side * share, Progress(progress)
            ),
            lambda: analyse(self._exemplars, self._factor, self._options, Progress()),
        )
        self._layout, self._frames = placed
        seed = int(self._options.seed)
        shape = controls.SurfaceShape(
            self._frames, self._layout.graph, mesh, self.scale * share, seed
        )
        self._mixer = Mixer(self._layout, shape, description)

        self._solver: tuple[object, Solver] | None = None
        self._guidance: Guidance | None = None  # the solver's
        self._unguided: Choices | None = None
        self._control: Features | None = None
        self._state: State | None = None
        self._history = History()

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
        mix, steps = as_mix(control), Progress(progress)
        is_over = mix.keeps_unpainted and mix.paint is not None
        under = self._mixer.complete(replace(mix, paint=None) if is_over else mix)
        values = self._mixer.evaluate(under)
        if self._mixer.is_learnt(under):
            if is_over and values is not None:
                values = self._mixer.paint_over(under, values, mix)
            assert values is not None
            wear = depth.to_grey(values)[:, 0]
            looks = self._mixer.predicted.mix(1 - wear if self._options.invert else wear)
            solver = self._get_solver(looks, False, is_learnt=True)
            wanted = solver.translate(looks)
        elif is_over and values is None:
            solver, values, wanted = self._paint_over_unguided(mix, steps)
        else:
            solver = self._get_solver(values, under.is_plain)
            if is_over and values is not None:
                values = self._mixer.paint_over(under, values, mix)
            wanted = solver.translate(values)
        name, before = digest(wanted, roll), self._state
        if before is None or before.wanted.shape != wanted.shape:
            state, self._history = State(name, solver.solve(wanted, steps), wanted), History()
        elif region is not None:
            marked = (
                self._mixer.sample_paint(as_mask(region, "The region"), region_uvs)[0][:, 0] >= 0.5
            )
            if not marked.any():
                raise TexcoreError("The region marks no part of the surface. Paint it white.")
            state = self._revise(solver, before, name, wanted, marked, roll, steps)
        elif before.name == name:
            state = before
        else:
            state = self._history.recall(name, before) or self._revise(
                solver, before, name, wanted, False, roll, steps
            )
        if before is not None and state is not before and before.wanted.shape == wanted.shape:
            self._history.record(before, state)
        self._state, self._control = state, values

    @property
    def version(self) -> str:
        """A digest of what has been grown: equal versions render equal maps."""
        return digest(self._get_state().choices)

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
        sites = len(self._frames.position)
        return view.spread(
            np.full((sites, 1), 0.5, np.float32) if self._control is None else self._control
        )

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
        return snapshots.pack(self._get_state(), label)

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
        sites, sheets = len(self._frames.position), len(self._analysis.sheets)
        state = snapshots.unpack(snapshot, label, sites, sheets)
        if state is not None:
            self._state, self._history = state, History()
        return state is not None

    def _get_state(self) -> State:
        if self._state is None:
            raise TexcoreError("Nothing has been grown on the canvas yet. Call grow first.")
        return self._state

    def _paint_over_unguided(self, mix: Mix, steps: Progress) -> tuple[Solver, Features, Features]:
        """Return the solver, control and wanted values for paint on a material that has no control.

        An unpainted site asks for the control of the patch that it shows with no control. So it
        stays as it is, and a stroke that is erased gives way to the like of what was there.
        """
        assert mix.paint is not None
        if self._unguided is None:
            free = self._get_solver(None, False)
            self._unguided = free.solve(free.translate(None), steps)
        color, cover = self._mixer.sample_paint(mix.paint, mix.paint_uvs)
        grey = color / np.where(cover > 0, cover, np.float32(1))
        solver = self._get_solver(grey, False)
        shown = self._read_source_control(self._unguided)
        if self._state is None or self._state.wanted.shape != shown.shape:
            is_unguided = self._state is not None and not self._state.wanted.size
            choices = self._get_state().choices if is_unguided else self._unguided
            self._state, self._history = State(digest(shown, 0), choices, shown), History()
        wanted = shown * (1 - cover) + solver.translate(grey) * cover
        return solver, 0.5 * (1 - cover) + color, wanted

    def _read_source_control(self, choices: Choices) -> Features:
        """Return the exemplars' own control where each site shows them, in the solver's units."""
        source_control = self._guidance.source_control if self._guidance else []
        places = self._analysis.sheets.to_placements(*choices)
        shown = np.zeros(
            (len(places.exemplar), source_control[0].shape[-1] if source_control else 0), np.float32
        )
        for index, image in enumerate(source_control):
            sites = places.exemplar == index
            shown[sites] = sampling.sample(image, places.position[sites], "reflect")
        return shown

    def _revise(
        self,
        solver: Solver,
        before: State,
        name: str,
        wanted: Features,
        marked: Flags | bool,
        roll: int,
        steps: Progress,
    ) -> State:
        touched = (np.abs(wanted - before.wanted) > NOTICEABLE).any(axis=1) | marked
        if not touched.any():
            return before._replace(name=name)
        free = self._layout.graph.dilate(touched)
        choices = solver.revise(before.choices, wanted, free, roll, steps)
        return State(name, choices, np.where(free[:, None], wanted, before.wanted))

    def _get_solver(
        self, values: Features | None, is_plain: bool, is_learnt: bool = False
    ) -> Solver:
        """Return a solver.

        A mix spans the exemplar's range, so no stroke changes what others mean.
        """
        options = self._options
        if options.control_mode == "auto" and not is_plain:
            options = replace(options, control_mode="range")
        kind = (
            None
            if values is None
            else (values.shape[1], options, is_learnt or (is_plain and digest(values)))
        )
        if self._solver is None or self._solver[0] != kind:
            self._guidance = guidance = build_guidance(
                self._exemplars, self._factor, values, options, is_learnt
            )
            self._solver = kind, Solver(self._analysis, self._layout.graph, guidance, options)
        return self._solver[1]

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
        choices, sheets = self._get_state().choices, self._analysis.sheets
        extents = np.array([exemplar.size for exemplar in self._exemplars]) / self._factor
        return Solution(layout, sheets.to_placements(*choices), extents, size)
