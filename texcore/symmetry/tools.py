"""The paper's applications, each as one combination of the framework with good defaults."""

from dataclasses import replace

import numpy as np

from texcore._core.errors import TexcoreError
from texcore._core.options import SEED
from texcore._core.progress import Progress, ProgressCallback
from texcore.imaging.outcome import Outcome
from texcore.symmetry.centres import find_order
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
    """Give a material the pattern of another image or of a rough sketch.

    Parameters
    ----------
    exemplar : Exemplar, MapSet or image
        The material.
    pattern : Exemplar, MapSet or image
        The image whose symmetry it takes on.
    size : int or (width, height), optional
        Of a quilted result, in pixels. By default the material's.
    method : {"auto", "quilt", "warp"}
        "auto" quilts translations, into a tile, and warps the other kinds.
    symmetry : {"translation", "rotation", "mirror"}
        The kind of symmetry.
    centre : (x, y), optional
        Of a rotation or a mirror, in pixels. By default it is found.
    scale : float, 0.1 to 10
        A pattern of translations keeps its pixel size times this, and repeats over the result.
    strength, patch, seed : optional
        As for `Quilt`.
    stiffness : float
        As for `Warp`.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Outcome
        The new maps, with the distance `before` and `after` among the figures.

    Raises
    ------
    TexcoreError
        If either image is flat, or a size is given for a warp.

    References
    ----------
    Kim et al. 2012, "Symmetry-Guided Texture Synthesis and Manipulation", section 4.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import symmetry
    >>> from texcore.samples import sample
    >>> sketch = np.tile(np.arange(128) % 64 < 32, (128, 1))
    >>> figures = symmetry.transfer(sample("lichen")["color"][:256, :256], sketch).figures
    >>> figures["after"] < figures["before"]
    True
    """
    METHOD.check(method)
    source = Signals(as_exemplar(exemplar))
    quilt, warp = (
        Quilt(size=size, patch=patch, strength=strength, seed=seed),
        Warp(stiffness=stiffness),
    )
    if method == "quilt" or (method == "auto" and symmetry == "translation"):
        measure = make_representation(symmetry, centre, wraps=True)
        objective = Distance(like=pattern, scale=scale, normalized=False)
        return quilt.solve(Problem(source, ["tone"], measure, objective), Progress(progress))
    _refuse_size(size)
    measure = make_representation(symmetry, centre, tiles_already(source))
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
    """Change a material's pattern and keep its fine detail. A tile stays a tile.

    Parameters
    ----------
    exemplar : Exemplar, MapSet or image
        The material.
    size : int or (width, height), optional
        Of a quilted result, in pixels. By default the material's.
    regularity, contrast, scale, rotation : float
        As for `Filter`.
    method : {"auto", "quilt", "warp"}
        "auto" warps for regularity alone, and quilts for anything else.
    strength, patch, seed : optional
        As for `Quilt`.
    stiffness : float
        As for `Warp`.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Outcome
        The new maps, with the distance `before` and `after` among the figures.

    Raises
    ------
    TexcoreError
        If the image is flat, a value is out of range, or a size is given for a warp.

    References
    ----------
    Kim et al. 2012, "Symmetry-Guided Texture Synthesis and Manipulation", section 5.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import symmetry
    >>> y, x = np.mgrid[:96, :96]
    >>> wavy = 0.5 + 0.4 * np.sin(x * np.pi / 8 + np.sin(y * np.pi / 48))
    >>> figures = symmetry.filter_pattern(wavy, regularity=1).figures
    >>> figures["after"] < figures["before"]
    True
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
    """Warp an image until the symmetry that it nearly has is exact.

    Translations are sharpened. Round a centre, the best mirror or the turns of the order are raised
    to a perfect match; with no plain order, all wide turns are. To raise the `Strength` instead, as
    the paper does, would also fatten thin shapes and squash round ones.

    Parameters
    ----------
    exemplar : Exemplar, MapSet or image
        The image.
    symmetry : {"translation", "rotation", "mirror"}
        The kind of symmetry.
    centre : (x, y), optional
        Of a rotation or a mirror, in pixels. By default it is found.
    order : int, 2 to 36, optional
        How many times a shape repeats round its centre. By default it is found.
    signal : {"pattern", "luminance", "inverse", "edges", "tone"}
        What of the image is to be symmetric.
    stiffness : float
        As for `Warp`.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Outcome
        The warped maps. The figures hold the `centre`, and the `order` or the mirror's `axis` in
        degrees counterclockwise from x.

    Raises
    ------
    TexcoreError
        If the image is flat, or an order or a centre is given for a kind that has none.

    References
    ----------
    Kim et al. 2012, "Symmetry-Guided Texture Synthesis and Manipulation", section 6.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import symmetry
    >>> y, x = np.mgrid[-48:48, -48:48]
    >>> star = np.hypot(x, 1.1 * y) < 26 + 12 * np.cos(5 * np.arctan2(y, x))
    >>> symmetry.symmetrize(star, "rotation").figures["order"]
    5
    """
    ORDER.check(order)
    if order is not None and symmetry != "rotation":
        raise TexcoreError("Only a rotation has an order. Leave it out, or choose rotation.")
    source, warp = Signals(as_exemplar(exemplar)), Warp(stiffness=stiffness)
    measure = make_representation(
        symmetry, centre, symmetry == "translation" and tiles_already(source)
    )
    problem = Problem(
        source, [signal], measure, Distance(filter=Filter(regularity=1), normalized=False)
    )
    small, measure = problem.reduce()
    if not (isinstance(placed := problem.representation, Polar) and isinstance(measure, Polar)):
        return warp.solve(problem, Progress(progress))

    found: dict[str, object] = {"centre": placed.centre}
    if placed.mirrors:
        entries = [int(measure(small).argmax())]
        found["axis"] = -entries[0] * 180 / ANGLES % 180
    elif order := order or find_order(measure.rings(small)):
        found["order"], entries = order, [round(n * ANGLES / order) for n in range(1, order)]
    else:
        found["order"], entries = None, [*range(ANGLES // 8, ANGLES - ANGLES // 8)]
    target = np.where(np.isin(np.arange(ANGLES), entries), 1, np.nan)
    objective = Distance(filter=lambda _: target, normalized=False)
    outcome = warp.solve(Problem(source, [signal], placed, objective), Progress(progress))
    return replace(outcome, figures={**outcome.figures, **found})


def undistort(
    exemplar: ExemplarLike,
    *,
    centre: Point | None = None,
    perspective: bool = PERSPECTIVE.default,
    progress: ProgressCallback | None = None,
) -> Outcome:
    """Find and undo a lens's radial distortion in a photo of any regular pattern.

    Parameters
    ----------
    exemplar : Exemplar, MapSet or image
        The photo.
    centre : (x, y), optional
        The distortion's centre in pixels. By default it is found.
    perspective : bool
        Undo perspective too.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Outcome
        The corrected maps. The figures hold Tsai's `radial` coefficient for radii in half
        diagonals, positive for barrel distortion. With none found, a note says so.

    Raises
    ------
    TexcoreError
        If the image is flat, or the centre lies outside it.

    References
    ----------
    Kim et al. 2012, "Symmetry-Guided Texture Synthesis and Manipulation", figure 8.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import symmetry
    >>> y, x = np.mgrid[-96:96, -96:96] + 0.5
    >>> barrel = 1 + 0.2 * (x**2 + y**2) / (2 * 96**2)
    >>> photo = 0.5 + 0.2 * (np.sin(x * barrel / 2) + np.sin(y * barrel / 2))
    >>> round(symmetry.undistort(photo).figures["radial"], 1)
    0.2
    """
    lens = Lens(centre=centre, perspective=perspective)
    return optimize(exemplar, lens, Strength(), Translational(False), "pattern", progress=progress)


def make_representation(symmetry: str, centre: Point | None, wraps: bool) -> Representation:
    SYMMETRY.check(symmetry)
    if symmetry != "translation":
        return (Rotational if symmetry == "rotation" else Reflective)(centre)
    if centre is not None:
        raise TexcoreError("A translation has no centre. Leave it out, or choose another symmetry.")
    return Translational(wraps)


def _refuse_size(size: object) -> None:
    if size is not None:
        raise TexcoreError("A warp keeps the image's size. Leave the size out, or quilt.")
