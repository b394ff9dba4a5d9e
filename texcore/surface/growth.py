"""What has been grown on a mesh's sites, and how it changes with the control."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.arrays import Features, Flags, digest
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress
from texcore.geometry.patch_graph import Graph
from texcore.imaging import depth, sampling
from texcore.imaging.masks import as_mask
from texcore.surface.control_mix import Mix, Mixer
from texcore.surface.history import History, State
from texcore.synthesis.engines import Engine
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.options import Options
from texcore.synthesis.render.cell_taps import CellChoices
from texcore.synthesis.solver.guidance import Guidance, build_guidance, translate_control
from texcore.synthesis.solver.multiscale import Choices

NOTICEABLE = 0.02  # of the control's range: a site keeps its patch through a smaller change


class Growth:
    def __init__(
        self,
        exemplars: list[Exemplar],
        factor: int,
        options: Options,
        engine: Engine,
        graph: Graph,
        mixer: Mixer,
    ) -> None:
        self._exemplars, self._factor, self._options = exemplars, factor, options
        self.engine, self._graph, self._mixer = engine, graph, mixer
        self.control: Features | None = None  # the last one, at the sites
        self._guidance: Guidance | None = None
        self._guided_by: object = None  # what that was built for
        self._unguided: Choices | CellChoices | None = None
        self._state: State | None = None
        self._history = History()

    @property
    def state(self) -> State:
        if self._state is None:
            raise TexcoreError("Nothing has been grown on the canvas yet. Call grow first.")
        return self._state

    def restart(self, state: State) -> None:
        """Go on from a state, with no history."""
        self._state, self._history = state, History()

    def grow(
        self,
        mix: Mix,
        roll: int,
        region: ArrayLike | None,
        region_uvs: ArrayLike | None,
        steps: Progress,
    ) -> None:
        """See `Canvas.grow`."""
        values, wanted = self._evaluate(mix, steps)
        name, before = digest(wanted, roll), self._state
        if before is None or before.wanted.shape != wanted.shape:
            self.restart(State(name, self.engine.solve(self._guidance, wanted, steps), wanted))
        elif region is not None or before.name != name:
            marked = False if region is None else self._mark(region, region_uvs)
            state = self._history.recall(name, before) if region is None else None
            self._state = state or self._revise(before, name, wanted, marked, roll, steps)
            self._history.record(before, self._state)
        self.control = values

    def _evaluate(self, mix: Mix, steps: Progress) -> tuple[Features | None, Features]:
        """Return the control at the sites, as given and as the engine takes it."""
        is_over = mix.keeps_unpainted and mix.paint is not None
        under = self._mixer.complete(replace(mix, paint=None) if is_over else mix)
        values = below = self._mixer.evaluate(under)
        if is_over:
            if below is None:
                return self._paint_over_unguided(mix, steps)
            values = self._mixer.paint_over(under, below, mix)
        if not self._mixer.is_learnt(under):
            self._guide(below, under.is_plain)
            return values, self._translate(values)
        assert values is not None
        wear = depth.to_grey(values)[:, 0]
        looks = self._mixer.predicted.mix(1 - wear if self._options.invert else wear)
        self._guide(looks, False, is_learnt=True)
        return values, self._translate(looks)

    def _mark(self, region: ArrayLike, uvs: ArrayLike | None) -> Flags:
        marked = self._mixer.sample_paint(as_mask(region, "The region"), uvs)[0][:, 0] >= 0.5
        if not marked.any():
            raise TexcoreError("The region marks no part of the surface. Paint it white.")
        return marked

    def _paint_over_unguided(self, mix: Mix, steps: Progress) -> tuple[Features, Features]:
        """As `_evaluate`, for paint on a material that has no control.

        An unpainted site asks for the control of the patch that it shows with no control. So it
        stays as it is, and a stroke that is erased gives way to the like of what was there.
        """
        assert mix.paint is not None
        if self._unguided is None:
            self._unguided = self.engine.solve(
                None, translate_control(None, None, len(self._graph.neighbour)), steps
            )
        color, cover = self._mixer.sample_paint(mix.paint, mix.paint_uvs)
        grey = color / np.where(cover > 0, cover, np.float32(1))
        self._guide(grey, False)
        shown = self._read_source_control(self._unguided)
        if self._state is None or self._state.wanted.shape != shown.shape:
            is_unguided = self._state is not None and not self._state.wanted.size
            choices = self.state.choices if is_unguided else self._unguided
            self.restart(State(digest(shown, 0), choices, shown))
        return 0.5 * (1 - cover) + color, shown * (1 - cover) + self._translate(grey) * cover

    def _read_source_control(self, choices: Choices | CellChoices) -> Features:
        """Return the exemplars' own control where each site shows them, in the solver's units."""
        source_control = self._guidance.source_control if self._guidance else []
        places = self.engine.place(choices)[0]
        shown = np.zeros(
            (len(places.exemplar), source_control[0].shape[-1] if source_control else 0), np.float32
        )
        for index, image in enumerate(source_control):
            sites = places.exemplar == index
            shown[sites] = sampling.sample(image, places.position[sites], "reflect")
        return shown

    def _revise(
        self,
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
        free = self._graph.dilate(touched)
        choices = self.engine.revise(self._guidance, before.choices, wanted, free, roll, steps)
        return State(name, choices, np.where(free[:, None], wanted, before.wanted))

    def _guide(self, values: Features | None, is_plain: bool, is_learnt: bool = False) -> None:
        """Build the guidance.

        A mix spans the exemplar's range and is followed loosely, whatever it holds. So no stroke
        changes what others mean.
        """
        options = self._options
        if options.control_mode == "auto" and not is_plain:
            options = replace(options, control_mode="range")
        kind = (
            None
            if values is None
            else (values.shape[1], options, is_learnt or (is_plain and digest(values)))
        )
        if kind != self._guided_by:
            self._guidance = build_guidance(
                self._exemplars, self._factor, values, options, is_learnt
            )
            if self._guidance and not is_plain:
                self._guidance = self._guidance._replace(strictness=0)
            self._guided_by = kind

    def _translate(self, values: Features | None) -> Features:
        return translate_control(self._guidance, values, len(self._graph.neighbour))
