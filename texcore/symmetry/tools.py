"""The paper's applications, each as one combination of the framework with good defaults."""

from dataclasses import replace

import numpy as np

from texcore._core.errors import TexcoreError
from texcore._core.options import SEED
from texcore._core.progress import Progress, ProgressCallback
from texcore.imaging.outcome import Outcome
from texcore.symmetry.centres import order_of
from texcore.symmetry.filters import Filter
from texcore.symmetry.lens import Lens
from texcore.symmetry.objectives import Distance, Strength
from texcore.symmetry.options import (
    CONTRAST,
    METHOD,
    ORDER,
    PERSPECTIVE,
    REGULARITY,
    ROTATION,
    SCALE,
    SIGNAL,
    STIFFNESS,
    STRENGTH,
    SYMMETRY,
)
from texcore.symmetry.problem import Problem, optimize
from texcore.symmetry.quilt import Quilt
from texcore.symmetry.representations import (
    ANGLES,
    Polar,
    Reflective,
    Representation,
    Rotational,
    Translational,
)
from texcore.symmetry.tiling import tiles_already
from texcore.symmetry.warp import Warp
from texcore.synthesis.analysis.signals import Signals
from texcore.synthesis.exemplar import ExemplarLike, as_exemplar

SHAKE = 0.12  # periods

Point = tuple[float, float]


def transfer(
    exemplar: ExemplarLike,
    pattern: ExemplarLike,
    size: int | tuple[int, int] | None = None,
    *,
    method: str = METHOD.default,
    symmetry: str = SYMMETRY.default,
    centre: Point | None = None,
    scale: float = SCALE.default,
    strength: float = STRENGTH.default,
    patch: int | None = None,
    stiffness: float = STIFFNESS.default,
    seed: int = SEED.default,
    progress: ProgressCallback | None = None,
) -> Outcome:
    """Give a material the pattern of another image or of a rough sketch (section 4).

    A pattern of translations keeps its pixel size, times `scale`, and repeats over the result.
    It is quilted, into a tile of `size`. The other kinds are warped. `options.HELP` has the rest.

    >>> striped = transfer(leaves, sketch, 1024, scale=2).maps
    """
    METHOD.check(method)
    source = Signals(as_exemplar(exemplar))
    quilt, warp = (
        Quilt(size=size, patch=patch, strength=strength, seed=seed),
        Warp(stiffness=stiffness),
    )
    if method == "quilt" or (method == "auto" and symmetry == "translation"):
        measure = representation(symmetry, centre, wraps=True)
        wish = Distance(like=pattern, scale=scale, normalized=False)
        return quilt.solve(Problem(source, ["tone"], measure, wish), Progress(progress))
    _refuse_size(size)
    measure = representation(symmetry, centre, tiles_already(source))
    problem = Problem(source, ["pattern"], measure, Distance(like=pattern, scale=scale))
    return warp.solve(problem, Progress(progress))


def filter_pattern(
    exemplar: ExemplarLike,
    size: int | tuple[int, int] | None = None,
    *,
    regularity: float = REGULARITY.default,
    contrast: float = CONTRAST.default,
    scale: float = SCALE.default,
    rotation: float = ROTATION.default,
    method: str = METHOD.default,
    strength: float = STRENGTH.default,
    patch: int | None = None,
    stiffness: float = STIFFNESS.default,
    seed: int = SEED.default,
    progress: ProgressCallback | None = None,
) -> Outcome:
    """Change a material's pattern and keep its fine detail (section 5). A tile stays a tile.

    Regularity alone is a warp, and anything else is quilted. `options.HELP` describes each.

    >>> tidy = filter_pattern(cloth, regularity=0.8).maps
    """
    METHOD.check(method)
    wanted = Filter(regularity=regularity, contrast=contrast, scale=scale, rotation=rotation)
    quilt = Quilt(size=size, patch=patch, strength=strength, seed=seed)
    warp = Warp(stiffness=stiffness, seed=seed)
    source = Signals(as_exemplar(exemplar))
    only_regularity = wanted == Filter(regularity=regularity)
    if method == "quilt" or (method == "auto" and not (only_regularity and size is None)):
        quilt = replace(quilt, tile=tiles_already(source))
        measure = Translational(quilt.tile and wanted.motion == 1 and size is None)
        problem = Problem(source, ["tone"], measure, Distance(filter=wanted, normalized=False))
        return quilt.solve(problem, Progress(progress))
    _refuse_size(size)
    if wanted == Filter():
        return Outcome(
            source.exemplar.maps, notes=("Every setting is neutral, so nothing changed.",)
        )
    if only_regularity:  # A share of the whole warp, so that the slider acts evenly.
        wanted = Filter(regularity=float(np.sign(regularity)))
        warp = replace(warp, share=abs(regularity))
    warp = replace(warp, shake=SHAKE * (regularity < 0))
    measure = Translational(tiles_already(source))
    problem = Problem(source, ["pattern"], measure, Distance(filter=wanted, normalized=False))
    return warp.solve(problem, Progress(progress))


def symmetrize(
    exemplar: ExemplarLike,
    symmetry: str = SYMMETRY.default,
    *,
    centre: Point | None = None,
    order: int | None = None,
    signal: str = SIGNAL.default,
    stiffness: float = STIFFNESS.default,
    progress: ProgressCallback | None = None,
) -> Outcome:
    """Warp an image until the symmetry that it nearly has is exact (section 6).

    Translations are sharpened. Round a centre, the best mirror or the turns of the order are
    raised to a perfect match; with no plain order, all wide turns are. To raise the `Strength`
    instead, as the paper does, would also fatten thin shapes and squash round ones.

    >>> even = symmetrize(starfish, "rotation", order=5).maps
    """
    ORDER.check(order)
    if order is not None and symmetry != "rotation":
        raise TexcoreError("Only a rotation has an order. Leave it out, or choose rotation.")
    source, warp = Signals(as_exemplar(exemplar)), Warp(stiffness=stiffness)
    measure = representation(symmetry, centre, symmetry == "translation" and tiles_already(source))
    problem = Problem(
        source, [signal], measure, Distance(filter=Filter(regularity=1), normalized=False)
    )
    small, measure = problem.small()
    if not (isinstance(placed := problem.representation, Polar) and isinstance(measure, Polar)):
        return warp.solve(problem, Progress(progress))

    found: dict[str, object] = {"centre": placed.centre}
    if placed.mirrors:
        entries = [int(measure(small).argmax())]
        found["axis"] = -entries[0] * 180 / ANGLES % 180
    elif order := order or order_of(measure.rings(small)):
        found["order"], entries = order, [round(n * ANGLES / order) for n in range(1, order)]
    else:
        found["order"], entries = None, [*range(ANGLES // 8, ANGLES - ANGLES // 8)]
    target = np.where(np.isin(np.arange(ANGLES), entries), 1, np.nan)
    wish = Distance(filter=lambda _: target, normalized=False)
    outcome = warp.solve(Problem(source, [signal], placed, wish), Progress(progress))
    return replace(outcome, figures={**outcome.figures, **found})


def undistort(
    exemplar: ExemplarLike,
    *,
    centre: Point | None = None,
    perspective: bool = PERSPECTIVE.default,
    progress: ProgressCallback | None = None,
) -> Outcome:
    """Find and undo a lens's radial distortion in a photo of any regular pattern (figure 8).

    The figures hold Tsai's `radial` coefficient for radii in half diagonals, positive for barrel.
    """
    lens = Lens(centre=centre, perspective=perspective)
    return optimize(exemplar, lens, Strength(), Translational(False), "pattern", progress=progress)


def representation(symmetry: str, centre: Point | None, wraps: bool) -> Representation:
    SYMMETRY.check(symmetry)
    if symmetry != "translation":
        return (Rotational if symmetry == "rotation" else Reflective)(centre)
    if centre is not None:
        raise TexcoreError("A translation has no centre. Leave it out, or choose another symmetry.")
    return Translational(wraps)


def _refuse_size(size: object) -> None:
    if size is not None:
        raise TexcoreError("A warp keeps the image's size. Leave the size out, or quilt.")
