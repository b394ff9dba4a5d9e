"""From an image, and any marks on it, to a prepared texture."""

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Array
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress, ProgressCallback
from texcore.imaging import resampling
from texcore.imaging.resampling import make_pixel_centres
from texcore.splicing.finding.marks import Marks, as_points, drawn, pixels_at
from texcore.splicing.finding.proposals import SMALLEST, Guess, Scene, plausible, usual_area
from texcore.splicing.finding.segmentation import foreground
from texcore.splicing.finding.similarity import Search
from texcore.splicing.finding.watersheds import compacted
from texcore.splicing.options import TAG
from texcore.splicing.regions import Regions, borders, nearest_labels, only, signed_distance
from texcore.splicing.texture import Texture
from texcore.synthesis.analysis.signals import Signals
from texcore.synthesis.exemplar import ExemplarLike, as_exemplar

SIDE = 448  # of the copy that is searched
LEAST_SCORE = 0.21  # noise and weathering score up to 0.19, and faint cobblestones 0.22
SURE_SCORE = 0.6  # no other guess is tried
MARKED_SCORE = 0.08
TIGHT = 0.6  # the usual likeness among textons that are copies of one shape
ALIKE = 0.7  # of the usual likeness: a place that has this much holds a texton
BAND = 2.0  # pixels on either side of an outline that the graph cut may change
NO_TEXTONS = (
    "No textons were found: nothing in the texture repeats with a plain outline. "
    "If something does, mark one."
)


def prepare(
    exemplar: ExemplarLike,
    marks: Marks | None = None,
    *,
    tag: str | None = None,
    progress: ProgressCallback | None = None,
) -> Texture:
    """Find a texture's textons, their mask, and its tag, one of `options.TAGS`.

    >>> beads = prepare(photo, Marks(texton=(150, 130, 240, 220), remove=[(900, 40)]))
    """
    if tag is not None:
        TAG.check(tag)
    source, marks, steps = Signals(as_exemplar(exemplar)), marks or Marks(), Progress(progress)
    size = source.scale_size(source.fit_scale(SIDE))

    def reduced(values: object, what: str, is_inside: bool = True) -> Array:
        points = as_points(values, what, source.size if is_inside else None)  # type: ignore[arg-type]
        return points.real * size[0] / source.size[0] + 1j * points.imag * size[1] / source.size[1]

    box = None if marks.texton is None else _checked(reduced(marks.texton, "The marked texton"))
    added, removed = reduced(marks.add, "Added textons"), reduced(marks.remove, "Removed textons")
    front, back = (
        [reduced(own, "A scribble", False) for own in some]
        for some in (marks.foreground, marks.background)
    )
    if source.is_flat:
        raise TexcoreError(NO_TEXTONS)

    scene = Scene(resampling.resize(source.features, size))
    guess = _best_guess(scene, box, steps.part(0, 0.7))
    steps.report(0.7, "Searching for their like")
    if box is not None and (guess is None or guess.score < LEAST_SCORE):
        labels, is_plain = _from_mark(scene, box)
        guess = None if is_plain else guess
    labels, found = _from_guess(scene, guess) if guess else (labels, "disjoint")
    tag = tag or found
    was_found = guess.labels > 0 if guess and guess.kind != "cells" else np.zeros_like(labels, bool)
    scribbled = drawn(front, labels.shape), drawn(back, labels.shape)
    added = np.r_[
        added,
        [
            own.mean()
            for own in front
            if len(own) and not labels[pixels_at(own, labels.shape)].any()
        ],
    ]
    steps.report(0.8, "Cutting the mask")
    labels = _masked(scene, _corrected(labels, added, removed, scribbled[1]), was_found, scribbled)
    labels = _shaved(labels) if tag == "disjoint" and labels.any() else labels
    if not labels.any():
        raise TexcoreError(NO_TEXTONS)
    return Texture(source.exemplar.maps, labels, tag)


def _checked(corners: Array) -> Array:
    if len(corners) != 2 or min((corners[1] - corners[0]).real, (corners[1] - corners[0]).imag) < 2:
        raise TexcoreError(
            "The marked texton needs a left, top, right and bottom, some pixels apart."
        )
    return corners


def _best_guess(scene: Scene, box: Array | None, steps: Progress) -> Guess | None:
    """With a marked texton, only a guess that has it will do."""
    best, least = None, LEAST_SCORE if box is None else MARKED_SCORE
    for number, guess in enumerate(scene.guesses()):
        steps.report(min(number / 32, 1), "Finding textons")
        if guess.kind == "cells" and least > SURE_SCORE:
            break
        # Lines can be drawn through any lattice of dots.
        is_rival = guess.kind == "cells" and best and (best.labels > 0).mean() < 0.4
        if (
            score := guess.score * _agreement(guess.labels, box) * (0.7 if is_rival else 1)
        ) > least:
            best, least = guess, score
    if best is None and box is None:
        raise TexcoreError(NO_TEXTONS)
    return best


def _agreement(labels: Array, box: Array | None) -> float:
    """How well the region in the middle of a box fills it, and no more."""
    if box is None:
        return 1.0
    if not (label := labels[pixels_at(box.mean(keepdims=True), labels.shape)][0]):
        return 0.0
    rows, columns = ndimage.find_objects((labels == label).view(np.uint8))[0]
    own, marked = (
        np.array([[columns.start, rows.start], [columns.stop, rows.stop]]),
        np.c_[box.real, box.imag],
    )
    shared = (np.minimum(own[1], marked[1]) - np.maximum(own[0], marked[0])).clip(0).prod()
    overlap = shared / (np.diff(own, axis=0).prod() + np.diff(marked, axis=0).prod() - shared)
    return float(overlap > 0.35) * min(overlap / 0.6, 1)


def _from_guess(scene: Scene, guess: Guess) -> tuple[Array, str]:
    regions = Regions.of(guess.labels)
    kept = plausible(regions, guess.labels.size)
    if guess.kind == "net":
        return guess.labels, "connected"
    if guess.kind == "cells" or _are_cells(guess.labels, regions, kept):
        # A wall has no gaps: an odd stone is a stone all the same.
        labels = only(guess.labels, kept | (regions.areas > np.median(regions.areas[kept])))
        if guess.kind == "cells":
            labels = nearest_labels(labels)
        return labels * ~(borders(labels) & ~borders(labels > 0)), "cells"
    return _completed(scene, only(guess.labels, kept)), "disjoint"


def _are_cells(labels: Array, regions: Regions, kept: Array) -> bool:
    """Whether they fill the image but for thin lines. Discs that are packed as closely do not."""
    depth, whole = signed_distance(labels), kept & ~regions.is_cut
    are_discs = (
        np.median((regions.areas / regions.ellipses)[whole]) > 0.985
        and np.median(regions.lengths[whole]) < 1.15
    )
    is_thin = np.quantile(depth, 0.97) < -0.6 * np.quantile(depth, 0.02)
    return bool((labels > 0).mean() > 0.5 and is_thin and not are_discs)


def _completed(scene: Scene, labels: Array) -> Array:
    """If the textons are copies of one shape, drop those that are not, and add the missed."""
    regions = Regions.of(labels)
    whole, usual = np.flatnonzero(~regions.is_cut), usual_area(regions.areas[~regions.is_cut])
    typical = whole[
        np.argsort(np.abs(np.log(regions.areas[whole] / usual)))[: min(-(-len(whole) // 2), 32)]
    ]
    radius = np.sqrt(usual / np.pi)
    if radius < 4:
        return labels
    search = Search(scene, radius)
    maps = search.likeness(regions.centres[typical].tolist())
    levels = [float(np.median(search.at(own, regions.centres[whole]))) for own in maps]
    if not (
        tight := [own / level for own, level in zip(maps, levels, strict=True) if level > TIGHT]
    ):
        return labels
    likeness = np.max(tight, axis=0)
    shapes = np.log([regions.lengths, (regions.areas / regions.ellipses) ** 2])
    is_odd = np.abs(shapes - np.median(shapes[:, typical], axis=1, keepdims=True)).max(axis=0) > 0.3
    is_false = (is_odd | (regions.areas < usual / 5)) & (
        search.at(likeness, regions.centres) < ALIKE
    )
    is_false &= ~regions.is_cut | (regions.areas > 1.2 * usual) | (regions.lengths > 4)
    labels = only(labels, ~is_false)
    missed = search.peaks(likeness, ALIKE, regions.centres[~is_false], 1.9 * radius)
    return _with_copies(labels, missed[labels[pixels_at(missed, labels.shape)] == 0])


def _from_mark(scene: Scene, box: Array) -> tuple[Array, bool]:
    """The paper's way: all that is like the marked texton, here also when turned or resized.

    Returns whether those are plainly copies of it, too.
    """
    centre, half = box.mean(), (box[1] - box[0]) / 2
    search = Search(scene, max(half.real, half.imag))
    likeness = np.mean(search.likeness([centre], is_varied=True), axis=0)
    others = search.peaks(likeness, 0.3, np.array([centre]), 1.7 * min(half.real, half.imag))
    scores = search.at(likeness, others)
    offsets = make_pixel_centres(scene.edges.shape[::-1]) - centre
    marked = np.hypot(offsets.real / half.real, offsets.imag / half.imag) < 1
    found = others[scores > max(ALIKE * np.median(scores[:3]), 0.4)] if len(others) else others
    return _with_copies(marked.astype(np.int32), found), bool(len(found) > 1 and scores[1] > TIGHT)


def _with_copies(labels: Array, points: Array) -> Array:
    """With the textons' mean shape round each point, where there is room."""
    if not len(points):
        return labels
    regions, labels = Regions.of(labels), labels.copy()
    y, x = np.nonzero(labels)
    offsets = x + 0.5 + 1j * (y + 0.5) - regions.centres[labels[y, x] - 1]
    shape, counts = np.unique(np.round(offsets), return_counts=True)
    shape = shape[np.argsort(-counts, kind="stable")[: int(usual_area(regions.areas))]]
    for label, point in enumerate(points, len(regions.areas) + 1):
        pixels = pixels_at(point + shape, labels.shape)
        labels[pixels] = np.where(labels[pixels], labels[pixels], label)
    return labels


def _corrected(labels: Array, added: Array, removed: Array, scribbled_out: Array) -> Array:
    """A scribble over the middle of a texton removes it too."""
    regions = Regions.of(labels)
    middles = ndimage.maximum_filter(scribbled_out, 3)[pixels_at(regions.centres, labels.shape)]
    is_false = middles | np.isin(
        np.arange(len(middles)) + 1, labels[pixels_at(removed, labels.shape)]
    )
    added = added[labels[pixels_at(added, labels.shape)] == 0]
    labels = _with_copies(labels, added)
    return only(labels, np.r_[~is_false, np.ones(labels.max() - len(is_false), bool)])


def _masked(scene: Scene, labels: Array, was_found: Array, scribbled: tuple[Array, Array]) -> Array:
    """The graph cut may move each outline a little, and a copied or scribbled one more."""
    if not labels.any():
        return labels
    depth, owners = signed_distance(labels), nearest_labels(labels)
    regions = Regions.of(labels)
    is_loose = np.isin(
        owners, 1 + np.flatnonzero(~was_found[pixels_at(regions.centres, labels.shape)])
    ) | np.isin(owners, owners[scribbled[0] | scribbled[1]])
    reach = np.where(is_loose, max(-0.35 * float(np.quantile(depth, 0.002)), BAND), BAND)
    # However thin, the middle of each texton and of each gap stays settled.
    is_open = (np.abs(depth) < reach) & (np.abs(depth) < ndimage.maximum_filter(np.abs(depth), 3))
    guess = ((labels > 0) | scribbled[0]) & ~scribbled[1]
    mask = foreground(scene.features, guess, is_open & ~scribbled[0] & ~scribbled[1], scribbled)
    labels = compacted(owners * mask)
    return only(labels, Regions.of(labels).areas >= SMALLEST // 2)


def _shaved(labels: Array) -> Array:
    """Without the whiskers that nearby lines leave on large textons."""
    depth = signed_distance(labels)
    if -np.quantile(depth[labels > 0], 0.02) < 5 * BAND:
        return labels
    return compacted(labels * (ndimage.distance_transform_edt(depth > -BAND) <= BAND + 0.5))
