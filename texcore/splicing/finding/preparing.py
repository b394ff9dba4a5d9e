"""From an image, and any marks on it, to a prepared texture."""

import numpy as np
from scipy import ndimage

from texcore._core.arrays import Flags, LabelImage, Mask, PlanePoints
from texcore._core.errors import TexcoreError
from texcore._core.progress import Progress, ProgressCallback
from texcore.imaging import resampling
from texcore.imaging.regions import (
    Regions,
    compute_signed_distance,
    expand_labels,
    find_borders,
    keep_regions,
)
from texcore.imaging.resampling import make_pixel_centres
from texcore.imaging.watersheds import renumber
from texcore.splicing.finding.marks import Marks, as_points, draw_strokes, index_pixels
from texcore.splicing.finding.proposals import (
    MIN_AREA,
    FeatureImage,
    Proposal,
    find_typical_area,
    mark_plausible,
)
from texcore.splicing.finding.segmentation import segment_foreground
from texcore.splicing.finding.similarity import SimilaritySearch
from texcore.splicing.options import TAG
from texcore.splicing.texture import Texture
from texcore.synthesis.analysis.signals import Signals
from texcore.synthesis.exemplar import ExemplarLike, as_exemplar

SIDE = 448  # of the copy that is searched
MIN_SCORE = 0.21  # noise and weathering score up to 0.19, and faint cobblestones 0.22
SURE_SCORE = 0.6  # no other proposal is tried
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
    """Find a texture's textons (its repeated elements), their mask, and what keeps its shape.

    Parameters
    ----------
    exemplar : Exemplar, MapSet or image
        A texture of beads, dots, stones, bricks or the like.
    marks : Marks, optional
        Hints and corrections. By default none is needed.
    tag : {"disjoint", "connected", "cells"}, optional
        Separate things on a backdrop, things that are linked, or a wall. By default it is found.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Texture
        The maps with their textons.

    Raises
    ------
    TexcoreError
        If no textons are found, or a mark lies outside the image.

    References
    ----------
    Liu et al. 2009, "Texture Splicing", section 3.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import splicing
    >>> dots = np.tile(np.hypot(*np.mgrid[-16:16, -16:16]) < 8, (4, 4)) * 0.6 + 0.2
    >>> texture = splicing.prepare(dots)
    >>> len(texture.centres), texture.tag
    (16, 'disjoint')
    """
    if tag is not None:
        TAG.check(tag)
    source, marks, steps = Signals(as_exemplar(exemplar)), marks or Marks(), Progress(progress)
    size = source.scale_size(source.fit_scale(SIDE))

    def scale_down(values: object, what: str, is_inside: bool = True) -> PlanePoints:
        points = as_points(values, what, source.size if is_inside else None)  # type: ignore[arg-type]
        return points.real * size[0] / source.size[0] + 1j * points.imag * size[1] / source.size[1]

    box = (
        None if marks.texton is None else _check_box(scale_down(marks.texton, "The marked texton"))
    )
    added, removed = (
        scale_down(marks.add, "Added textons"),
        scale_down(marks.remove, "Removed textons"),
    )
    front, back = (
        [scale_down(own, "A scribble", False) for own in some]
        for some in (marks.foreground, marks.background)
    )
    if source.is_flat:
        raise TexcoreError(NO_TEXTONS)

    scene = FeatureImage(resampling.resize(source.features, size))
    proposal = _choose_proposal(scene, box, steps.part(0, 0.7))
    steps.report(0.7, "Searching for their like")
    if box is not None and (proposal is None or proposal.score < MIN_SCORE):
        labels, is_plain = _label_from_mark(scene, box)
        proposal = None if is_plain else proposal
    labels, found = _label_proposal(scene, proposal) if proposal else (labels, "disjoint")
    tag = tag or found
    was_found = (
        proposal.labels > 0
        if proposal and proposal.kind != "cells"
        else np.zeros_like(labels, bool)
    )
    scribbled = draw_strokes(front, labels.shape), draw_strokes(back, labels.shape)
    added = np.r_[
        added,
        [
            own.mean()
            for own in front
            if len(own) and not labels[index_pixels(own, labels.shape)].any()
        ],
    ]
    steps.report(0.8, "Cutting the mask")
    labels = _refine_outlines(
        scene, _apply_marks(labels, added, removed, scribbled[1]), was_found, scribbled
    )
    labels = _remove_whiskers(labels) if tag == "disjoint" and labels.any() else labels
    if not labels.any():
        raise TexcoreError(NO_TEXTONS)
    return Texture(source.exemplar.maps, labels, tag)


def _check_box(corners: PlanePoints) -> PlanePoints:
    if len(corners) != 2 or min((corners[1] - corners[0]).real, (corners[1] - corners[0]).imag) < 2:
        raise TexcoreError(
            "The marked texton needs a left, top, right and bottom, some pixels apart."
        )
    return corners


def _choose_proposal(
    scene: FeatureImage, box: PlanePoints | None, steps: Progress
) -> Proposal | None:
    """Return the best proposal. With a marked texton, only one that has it will do."""
    best, least = None, MIN_SCORE if box is None else MARKED_SCORE
    for number, proposal in enumerate(scene.propose()):
        steps.report(min(number / 32, 1), "Finding textons")
        if proposal.kind == "cells" and least > SURE_SCORE:
            break
        # Lines can be drawn through any lattice of dots.
        is_rival = proposal.kind == "cells" and best and (best.labels > 0).mean() < 0.4
        if (
            score := proposal.score
            * _rate_agreement(proposal.labels, box)
            * (0.7 if is_rival else 1)
        ) > least:
            best, least = proposal, score
    if best is None and box is None:
        raise TexcoreError(NO_TEXTONS)
    return best


def _rate_agreement(labels: LabelImage, box: PlanePoints | None) -> float:
    """Return how well the region in the middle of a box fills it, and no more."""
    if box is None:
        return 1.0
    if not (label := labels[index_pixels(box.mean(keepdims=True), labels.shape)][0]):
        return 0.0
    rows, columns = ndimage.find_objects((labels == label).view(np.uint8))[0]
    own, marked = (
        np.array([[columns.start, rows.start], [columns.stop, rows.stop]]),
        np.c_[box.real, box.imag],
    )
    shared = (np.minimum(own[1], marked[1]) - np.maximum(own[0], marked[0])).clip(0).prod()
    overlap = shared / (np.diff(own, axis=0).prod() + np.diff(marked, axis=0).prod() - shared)
    return float(overlap > 0.35) * min(overlap / 0.6, 1)


def _label_proposal(scene: FeatureImage, proposal: Proposal) -> tuple[LabelImage, str]:
    regions = Regions.from_labels(proposal.labels)
    kept = mark_plausible(regions, proposal.labels.size)
    if proposal.kind == "net":
        return proposal.labels, "connected"
    if proposal.kind == "cells" or _are_cells(proposal.labels, regions, kept):
        # A wall has no gaps: an odd stone is a stone all the same.
        labels = keep_regions(
            proposal.labels, kept | (regions.areas > np.median(regions.areas[kept]))
        )
        if proposal.kind == "cells":
            labels = expand_labels(labels)
        return labels * ~(find_borders(labels) & ~find_borders(labels > 0)), "cells"
    return _complete(scene, keep_regions(proposal.labels, kept)), "disjoint"


def _are_cells(labels: LabelImage, regions: Regions, kept: Flags) -> bool:
    """Whether they fill the image but for thin lines. Discs that are packed as closely do not."""
    depth, whole = compute_signed_distance(labels), kept & ~regions.is_cut
    are_discs = (
        np.median((regions.areas / regions.ellipses)[whole]) > 0.985
        and np.median(regions.lengths[whole]) < 1.15
    )
    is_thin = np.quantile(depth, 0.97) < -0.6 * np.quantile(depth, 0.02)
    return bool((labels > 0).mean() > 0.5 and is_thin and not are_discs)


def _complete(scene: FeatureImage, labels: LabelImage) -> LabelImage:
    """If the textons are copies of one shape, drop those that are not, and add the missed."""
    regions = Regions.from_labels(labels)
    whole, usual = (
        np.flatnonzero(~regions.is_cut),
        find_typical_area(regions.areas[~regions.is_cut]),
    )
    typical = whole[
        np.argsort(np.abs(np.log(regions.areas[whole] / usual)))[: min(-(-len(whole) // 2), 32)]
    ]
    radius = np.sqrt(usual / np.pi)
    if radius < 4:
        return labels
    search = SimilaritySearch(scene, radius)
    maps = search.correlate(regions.centres[typical].tolist())
    levels = [float(np.median(search.sample(own, regions.centres[whole]))) for own in maps]
    if not (
        tight := [own / level for own, level in zip(maps, levels, strict=True) if level > TIGHT]
    ):
        return labels
    likeness = np.max(tight, axis=0)
    shapes = np.log([regions.lengths, (regions.areas / regions.ellipses) ** 2])
    is_odd = np.abs(shapes - np.median(shapes[:, typical], axis=1, keepdims=True)).max(axis=0) > 0.3
    is_false = (is_odd | (regions.areas < usual / 5)) & (
        search.sample(likeness, regions.centres) < ALIKE
    )
    is_false &= ~regions.is_cut | (regions.areas > 1.2 * usual) | (regions.lengths > 4)
    labels = keep_regions(labels, ~is_false)
    missed = search.find_peaks(likeness, ALIKE, regions.centres[~is_false], 1.9 * radius)
    return _add_copies(labels, missed[labels[index_pixels(missed, labels.shape)] == 0])


def _label_from_mark(scene: FeatureImage, box: PlanePoints) -> tuple[LabelImage, bool]:
    """Label all that is like the marked texton, as the paper does, also when turned or resized.

    Returns whether those are plainly copies of it, too.
    """
    centre, half = box.mean(), (box[1] - box[0]) / 2
    search = SimilaritySearch(scene, max(half.real, half.imag))
    likeness = np.mean(search.correlate([centre], is_varied=True), axis=0)
    others = search.find_peaks(likeness, 0.3, np.array([centre]), 1.7 * min(half.real, half.imag))
    scores = search.sample(likeness, others)
    offsets = make_pixel_centres(scene.edges.shape[::-1]) - centre
    marked = np.hypot(offsets.real / half.real, offsets.imag / half.imag) < 1
    found = others[scores > max(ALIKE * np.median(scores[:3]), 0.4)] if len(others) else others
    return _add_copies(marked.astype(np.int32), found), bool(len(found) > 1 and scores[1] > TIGHT)


def _add_copies(labels: LabelImage, points: PlanePoints) -> LabelImage:
    """Add the textons' mean shape round each point, where there is room."""
    if not len(points):
        return labels
    regions, labels = Regions.from_labels(labels), labels.copy()
    y, x = np.nonzero(labels)
    offsets = x + 0.5 + 1j * (y + 0.5) - regions.centres[labels[y, x] - 1]
    shape, counts = np.unique(np.round(offsets), return_counts=True)
    shape = shape[np.argsort(-counts, kind="stable")[: int(find_typical_area(regions.areas))]]
    for label, point in enumerate(points, len(regions.areas) + 1):
        pixels = index_pixels(point + shape, labels.shape)
        labels[pixels] = np.where(labels[pixels], labels[pixels], label)
    return labels


def _apply_marks(
    labels: LabelImage, added: PlanePoints, removed: PlanePoints, scribbled_out: Mask
) -> LabelImage:
    """Add and remove textons. A scribble over the middle of one removes it too."""
    regions = Regions.from_labels(labels)
    middles = ndimage.maximum_filter(scribbled_out, 3)[index_pixels(regions.centres, labels.shape)]
    is_false = middles | np.isin(
        np.arange(len(middles)) + 1, labels[index_pixels(removed, labels.shape)]
    )
    added = added[labels[index_pixels(added, labels.shape)] == 0]
    labels = _add_copies(labels, added)
    return keep_regions(labels, np.r_[~is_false, np.ones(labels.max() - len(is_false), bool)])


def _refine_outlines(
    scene: FeatureImage, labels: LabelImage, was_found: Mask, scribbled: tuple[Mask, Mask]
) -> LabelImage:
    """Let the graph cut move each outline a little, and a copied or scribbled one more."""
    if not labels.any():
        return labels
    depth, owners = compute_signed_distance(labels), expand_labels(labels)
    regions = Regions.from_labels(labels)
    is_loose = np.isin(
        owners, 1 + np.flatnonzero(~was_found[index_pixels(regions.centres, labels.shape)])
    ) | np.isin(owners, owners[scribbled[0] | scribbled[1]])
    reach = np.where(is_loose, max(-0.35 * float(np.quantile(depth, 0.002)), BAND), BAND)
    # However thin, the middle of each texton and of each gap stays settled.
    is_open = (np.abs(depth) < reach) & (np.abs(depth) < ndimage.maximum_filter(np.abs(depth), 3))
    proposal = ((labels > 0) | scribbled[0]) & ~scribbled[1]
    mask = segment_foreground(
        scene.features, proposal, is_open & ~scribbled[0] & ~scribbled[1], scribbled
    )
    labels = renumber(owners * mask)
    return keep_regions(labels, Regions.from_labels(labels).areas >= MIN_AREA // 2)


def _remove_whiskers(labels: LabelImage) -> LabelImage:
    """Remove the whiskers that nearby lines leave on large textons."""
    depth = compute_signed_distance(labels)
    if -np.quantile(depth[labels > 0], 0.02) < 5 * BAND:
        return labels
    return renumber(labels * (ndimage.distance_transform_edt(depth > -BAND) <= BAND + 0.5))
