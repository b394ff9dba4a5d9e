"""The cues of a shape that wear goes by, and the control that a swatch predicts from them."""

from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Features, Flags, Indices, Values
from texcore.geometry import curvature
from texcore.geometry.occlusion import measure_visibility
from texcore.geometry.panels import Hinges, find_panels, make_upright_axes, sum_groups
from texcore.geometry.patch_graph import SPACING, Graph
from texcore.geometry.poisson_disk import Frames
from texcore.imaging.pca import subsample
from texcore.imaging.wear_model import (
    CAVITY_RADII,
    EDGE_RADII,
    OCCLUSION,
    PEAK,
    QUANTILES,
    WearModel,
)
from texcore.surface.controls import NAMED, SurfaceShape, blur
from texcore.surface.layout import SurfaceLayout

HIDDEN, SEEN = 0.04, 0.2  # the share of the sky that a site sees
MIN_SEEN = 0.1  # of the surface: less is seen of a room, which is meant to be seen from within
VISIBLE = 0.3  # of the way from the one to the other
JOINT = 0.2  # hollowness within the smaller radius
BURIED = 0.06  # an edge that sees less of the sky lies inside another part, or against it
MAX_EDGE_GAIN = 5.0  # by which a rounder shape's edges are sharpened, so that it wears too
BEND = 2  # the index of the radius at which its bends are measured
MAX_WORN = 1.25  # times the share of the source that is worn
CHIP_NOISE = 120  # pixels: the scale of the noise that decides which of the likely places are worn
RANDOMNESS = 0.85  # of that noise. With 1, a place would be worn exactly as often as its chance
RARE = 0.05
# How far the worn look is from the clean one, and the range of chance plus noise in which a place
# is then partly worn. A chip has an outline, and a faint stain has none.
SOFTNESS = ((0.2, 0.45), (0.9, 0.06))
PRIOR = 0.01
MAX_REST = 2**16
SPREAD = 24  # passes of blur that stand in for a panel on a curved surface


class ShapeCues(NamedTuple):
    """A shape, as measured at its sites."""

    values: Features  # a column for each of `wear_model.CUES`
    seen: Values  # from 0 where it is hidden to 1 where it is in plain view
    panel: Indices  # or -1 on a curved surface
    graph: Graph
    rest: Features  # the cues at points in view on the faces that have no sites, as densely

    @property
    def is_seen(self) -> Flags:
        return self.seen >= min(VISIBLE, self.seen.max())

    @property
    def is_open(self) -> Flags:
        """Whether each site is seen, and clear of the joints where contact shadows are baked."""
        is_seen = self.is_seen
        is_open = is_seen & (self.values[:, len(EDGE_RADII)] < JOINT)
        return is_open if is_open.sum() > is_seen.sum() / 2 else is_seen

    @property
    def in_view(self) -> Flags:
        return self.seen >= self.seen.max() / 2

    def measure_quantiles(self) -> Features:
        rows = np.r_[self.values[self.in_view], self.rest]
        return np.quantile(rows.astype(float), np.linspace(0, 1, QUANTILES), axis=0)

    def average_by_panel(self, rows: Features) -> Features:
        """Average over what is seen of each panel, or else over a wide neighbourhood."""
        weighted = np.c_[rows, np.ones(len(rows))] * (self.seen[:, None] + 1e-3)
        sums = sum_groups(self.panel + 1, weighted, self.panel.max() + 2)[self.panel + 1]
        if (is_curved := self.panel < 0).any():
            wide = np.stack([blur(self.graph, column, SPREAD) for column in weighted.T], axis=1)
            sums[is_curved] = wide[is_curved]
        return (sums[:, :-1] / sums[:, -1:]).astype(np.float32)


def measure_cues(
    layout: SurfaceLayout, frames: Frames, pixel: float, with_rest: bool = False
) -> ShapeCues:
    """Measure the shape at each site. `pixel` is the unit of the radii, in the mesh's units.

    `with_rest` measures the faces that have no sites too, so that a part fits its whole.
    """
    mesh, count = layout.mesh, len(frames.position)
    hinges = Hinges.from_mesh(mesh, layout.facets)
    edges = curvature.sample_edges(hinges, pixel * EDGE_RADII[0] / 3)
    faces = curvature.sample_faces(mesh.areas, hinges, pixel * CAVITY_RADII[0] / 4)
    position, normal = frames.position, frames.normal
    if with_rest and (others := mesh.areas * ~layout.faces).any():
        rest = curvature.sample_faces(others, hinges, SPACING * layout.pixel)
        position, normal = (
            np.r_[a, subsample(b, MAX_REST)] for a, b in zip((position, normal), rest, strict=False)
        )

    both = frames._replace(
        position=np.r_[position, edges.position], normal=np.r_[normal, edges.normal]
    )
    sky, over_edges = np.split(measure_visibility(mesh, both), [len(position)])
    is_covered = layout.graph.dilate(sky[:count] < HIDDEN / 4)  # lifted, its rim would see out
    sky[:count] = blur(layout.graph, sky[:count], 2)
    if np.mean(sky > HIDDEN) < MIN_SEEN:
        sky, over_edges = np.ones_like(sky), np.ones_like(over_edges)
        is_covered[:] = False
    edges = edges._replace(weight=edges.weight * np.minimum(over_edges / BURIED, 1))

    right, front, up = ((normal * axis).sum(axis=1) for axis in make_upright_axes(mesh))
    heights, levels = ((points * mesh.up).sum(axis=1) for points in (position, hinges.start))
    columns = (
        *(curvature.measure_convexity(edges, position, normal, pixel * r) for r in EDGE_RADII),
        *(curvature.measure_hollowness(faces, position, normal, pixel * r) for r in CAVITY_RADII),
        1 - sky,
        up,
        front,
        np.abs(right),
        (heights - levels.min()) / max(np.ptp(levels), pixel),
    )
    values = np.stack(columns, axis=1, dtype=np.float32)
    seen = np.clip((sky - HIDDEN) / (SEEN - HIDDEN), 0, 1)
    seen[:count] *= ~is_covered | is_covered.all()
    panels = find_panels(mesh, hinges)
    panel = panels.number[layout.sites.triangle]
    panel = np.where(panels.is_flat[panel], panel, -1)
    return ShapeCues(
        values[:count], seen[:count], panel, layout.graph, values[count:][seen[count:] > 0.5]
    )


class Prediction(NamedTuple):
    """What a swatch expects at each site."""

    clean: Features  # its control, if the site is not worn
    worn: Features
    excess: Values  # by which its chance of wear and its noise exceed the threshold

    def mix(self, wear: Values) -> Features:
        return self.clean + wear[:, None] * (self.worn - self.clean)

    @property
    def wear(self) -> Values:
        """From 0 for clean to 1 for worn."""
        softness = np.interp(np.linalg.norm(self.worn - self.clean, axis=1), *SOFTNESS)
        return np.clip(0.5 + self.excess / softness, 0, 1).astype(np.float32)


def predict_wear(model: WearModel, cues: ShapeCues, noise: Values) -> Prediction:
    """Apply a swatch's model to a shape. A panel is of one material throughout."""
    rows, count = _adapt_cues(model, cues), len(noise)
    if model.materials is not None:
        likelihoods = model.materials.predict(rows)
        likelihoods[:count] = cues.average_by_panel(likelihoods[:count])
        if len(curved := np.flatnonzero(cues.panel < 0)):  # with no edge to stop it, one spreads
            likelihoods[curved] *= likelihoods[curved].mean(axis=0)
        rows = append_materials(rows, likelihoods.argmax(axis=1), likelihoods.shape[1])
    predicted = model.control.predict(rows)
    channels = predicted.shape[1] // 2
    mean, chance, product = np.hsplit(predicted, [channels, channels + 1])
    # Where a place is never worn, or always, the usual step between the two looks stands in.
    share = chance.mean() + 1e-6
    step = (product.mean(axis=0) / share - mean.mean(axis=0)) / max(1 - share, 0.1)
    worn = (product + PRIOR * (mean + step)) / (chance + PRIOR)
    clean = (mean - product + PRIOR * (mean - step)) / (1 - chance + PRIOR)
    rank = rank_places(chance[:, 0], np.resize(noise, len(rows)))
    in_view = np.r_[rank[:count][cues.in_view], rank[count:]]
    threshold = max(model.threshold, np.quantile(in_view, max(1 - MAX_WORN * model.worn_share, 0)))
    return Prediction(clean[:count].clip(0, 1), worn[:count].clip(0, 1), rank[:count] - threshold)


def predict_chance(model: WearModel, cues: ShapeCues) -> Values:
    """Return how likely each site is to be worn, if all is of the model's main material."""
    rows = _adapt_cues(model, cues)[: len(cues.values)]
    if model.materials is not None:
        rows = append_materials(
            rows, np.full(len(rows), model.main), model.materials.leaf.shape[-1]
        )
    return model.control.predict(rows)[:, len(model.ends[0])] * cues.seen


def _adapt_cues(model: WearModel, cues: ShapeCues) -> Features:
    """Bring a shape's cues nearer to what the model has seen. On its source this changes nothing.

    A rounder shape's bends stand in for the edges that it lacks, measured widely enough not to
    show its facets. A more enclosed shape is taken to be as open as the source.
    """
    given = np.r_[cues.values, cues.rest]
    rows, ours, theirs = given.copy(), cues.measure_quantiles(), model.quantiles
    for fine in range(len(EDGE_RADII)):
        wide, wanted = max(fine, BEND), max(theirs[PEAK, fine], 1e-3)
        lack = np.clip(2 - 2 * ours[PEAK, fine] / wanted, 0, 1)
        gain = lack * min(wanted / max(ours[PEAK, wide], 1e-3), MAX_EDGE_GAIN)
        if gain > 0.1:
            rows[:, fine] = np.maximum(rows[:, fine], gain * given[:, wide])
    as_open = np.interp(rows[:, OCCLUSION], ours[:, OCCLUSION], theirs[:, OCCLUSION])
    rows[:, OCCLUSION] = np.minimum(rows[:, OCCLUSION], as_open)
    return rows


def make_chip_noise(shape: SurfaceShape, pixel: float) -> Values:
    """Return blotches from 0 to 1, as large as chips are."""
    return NAMED["noise"](shape._replace(scale=CHIP_NOISE * pixel))


def rank_places(chance: Values, noise: Values) -> Values:
    """Return a value that is highest where wear comes first. A place with no chance comes last."""
    return chance + RANDOMNESS * noise * np.minimum(chance / RARE, 1)


def append_materials(rows: Features, material: Indices, count: int) -> Features:
    return np.c_[rows, np.eye(count, dtype=np.float32)[material]]
