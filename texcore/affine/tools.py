"""The three uses of the model: rebuild an image, re-skin it, and lay a texture along a flow."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from texcore._core.errors import TexcoreError
from texcore._core.limits import check_size
from texcore._core.options import SEED
from texcore._core.progress import Progress, ProgressCallback
from texcore.affine import compositing, fields, options, shading
from texcore.affine.assembly import assemble
from texcore.affine.fields import Field
from texcore.affine.fitting import apply_mask, choose_prototype, fit, fit_model, make_targets
from texcore.affine.matrices import decompose
from texcore.affine.model import Model
from texcore.affine.options import Laying
from texcore.affine.patchwork import AffinePatches
from texcore.affine.placement import TexturePlacer
from texcore.affine.targets import LOWPASS
from texcore.imaging import depth
from texcore.imaging.outcome import Outcome
from texcore.synthesis.exemplar import Exemplar, ExemplarLike, as_exemplar

BLUR = 0.5  # periods, which leave under a hundredth of the pattern in the shading


@dataclass(frozen=True, eq=False, kw_only=True)
class Modelled(Outcome):
    """An `Outcome`, with the model that it was made by."""

    model: Model


def rebuild(
    image: ExemplarLike,
    *,
    prototype: tuple[float, float] | None = None,
    patch: int | None = None,
    model: Model | None = None,
    lowpass: str = options.LOWPASS.default,
    color: str = options.COLOR.default,
    matching: str = options.REBUILD_MATCHING.default,
    seams: str = options.REBUILD_SEAMS.default,
    seed: int = SEED.default,
    progress: ProgressCallback | None = None,
) -> Modelled:
    """Make an image anew from one of its patches, and measure how near that comes.

    Parameters
    ----------
    image : Exemplar, MapSet or image
        A photo with a pattern.
    prototype, patch : optional
        As for `fit`.
    model : Model, optional
        One that is fitted already, to this image or to one that it was recoloured from.
    lowpass, color : {"image", "prototype"}
        Whether slow changes of tone, and colour, come from a coarse copy of the image.
    matching, seams, seed : optional
        As in `Laying`.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Outcome
        The maps, and the `model`. Among the figures, `snr_db` is the image's mean square over the
        error's, and `contrast_snr_db` has its variance in place of that. Both are given too for the
        `lowpass_` alone, and for `translation_` only.

    Raises
    ------
    TexcoreError
        If an option is out of range, or the model is of another size of image.

    References
    ----------
    Smith and Bhalerao, "Texture Transfer Using Affine Transformation Groups and Patch Boundary
    Matching", section 3.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import affine
    >>> rings = 0.5 + 0.4 * np.sin(np.hypot(*np.mgrid[40:168, 40:168]) / 2)
    >>> figures = affine.rebuild(rings).figures
    >>> figures["snr_db"] > figures["translation_snr_db"]
    True
    """
    options.LOWPASS.check(lowpass)
    options.COLOR.check(color)
    laying = Laying(matching=matching, seams=seams, seed=seed)
    source, steps = as_exemplar(image), Progress(progress)
    if model is not None:
        _check_model(model, source, patch=patch, prototype=prototype)
        patch, prototype = model.patch, model.prototype
    targets = make_targets(source, patch)
    chosen, grid = choose_prototype(targets, prototype, steps.part(0, 0.1)), targets.grid
    model = model or fit_model(targets, chosen, steps.part(0.1, 0.6))
    points = chosen.centre + model.shifts.ravel() / grid.factor
    patchwork = AffinePatches(grid, chosen, points, model.matrices.reshape(-1, 2, 2))
    made = assemble(patchwork, True, source, laying, steps.part(0.6, 0.9))
    is_inside = ~source.ignored
    normalized = partial(
        shading.normalize_intensity,
        is_inside=is_inside,
        grid=grid,
        keeps_lowpass=lowpass == "image",
        keeps_color=color == "image",
    )
    maps = compositing.relight_maps(made.maps, source, normalized)

    wanted, upright = (
        compositing.read_main_map(source),
        np.broadcast_to(np.eye(2), (grid.count, 2, 2)),
    )
    shifted = AffinePatches(grid, chosen, targets.fit_translations(chosen, upright), upright)
    plain = shifted.render(Exemplar(wanted), None, steps.part(0.9, 1))["color"]
    figures: dict[str, object] = {}
    for name, got in {
        "": compositing.read_main_map(Exemplar(maps)),
        "translation_": normalized(plain, wanted),
        "lowpass_": shading.filter_lowpass(wanted, LOWPASS * grid.patch, is_inside),
    }.items():
        figures[f"{name}snr_db"], figures[f"{name}contrast_snr_db"] = shading.measure_snr(
            wanted, got, is_inside
        )
    return Modelled(maps, {**figures, "prototype": model.prototype, **made.figures}, model=model)


def transfer(
    image: ExemplarLike,
    texture: ExemplarLike,
    *,
    mask: ArrayLike | None = None,
    keep: str = options.KEEP.default,
    blur: float | None = None,
    pattern: str = options.PATTERN.default,
    smoothing: float = options.SMOOTHING.default,
    refit: bool = options.REFIT.default,
    model: Model | None = None,
    laying: Laying | None = None,
    progress: ProgressCallback | None = None,
) -> Modelled:
    """Re-skin an image with a texture, which follows the direction and scale of its pattern.

    Parameters
    ----------
    image : Exemplar, MapSet or image
        The photo to re-skin.
    texture : Exemplar, MapSet or image
        The new material. Unless `laying` has a scale, its repeats come out as large as the image's.
    mask : array_like, (height, width[, channels]), optional
        White where the texture goes. Nothing changes where it is black.
    keep : {"shading", "color", "nothing"}
        What of the image shows through: its light, its colour as well, or nothing.
    blur : float, optional
        Changes over more pixels than this are shading. By default it suits the pattern.
    pattern : {"auto", "lines", "weave"}
        As for `fit`.
    smoothing : float, 0 to 16
        Over how many patches the flow is evened out. 0 keeps each patch's own fit.
    refit : bool
        Fit the texture's own prototype to the image, so that its lines fall on the image's.
    model : Model, optional
        The image's, if it is fitted already.
    laying : Laying, optional
        How the texture is laid.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Outcome
        The maps at the image's size, the `model`, and figures such as the `scale`.

    Raises
    ------
    TexcoreError
        If an option is out of range, the mask is black, or the model is of another image.

    References
    ----------
    Smith and Bhalerao, "Texture Transfer Using Affine Transformation Groups and Patch Boundary
    Matching", sections 3, 4 and 6.

    Examples
    --------
    >>> import numpy as np
    >>> from texcore import affine
    >>> from texcore.samples import sample
    >>> rings = 0.5 + 0.4 * np.sin(np.hypot(*np.mgrid[40:168, 40:168]) / 2)
    >>> outcome = affine.transfer(rings, sample("peeling_wood")["color"][:256, :256])
    >>> outcome.maps.size, outcome.figures["pattern"]
    ((128, 128), 'lines')
    """
    options.KEEP.check(keep)
    options.BLUR.check(blur)
    options.SMOOTHING.check(smoothing)
    laying, steps, whole = laying or Laying(), Progress(progress), as_exemplar(image)
    if refit and laying.method == "grow":
        raise TexcoreError("Only patches can be refitted. Drop refit, or the method 'grow'.")
    source, material = apply_mask(whole, mask), as_exemplar(texture)
    is_patch_for_patch = refit or (smoothing == 0 and laying.method == "patches")
    patch = laying.patch if is_patch_for_patch else None
    if model is not None:
        _check_model(model, whole, patch=patch)
    model = model or fit(source, patch=patch, pattern=pattern, progress=steps.part(0, 0.4).report)
    placer, field, steps = (
        TexturePlacer(material, laying, model.period),
        model.field(smoothing),
        steps.part(0.4, 1),
    )
    if refit:
        made = placer.refit(make_targets(source, model.patch), field if smoothing else None, steps)
    elif is_patch_for_patch:
        made = placer.lay_by_model(model, steps)
    else:
        made = placer.lay_along(field, whole.size, steps)

    maps, is_inside = made.maps, ~source.ignored
    if keep == "shading":
        periods = model.period / np.abs(decompose(field.matrices)[0])
        sigmas = BLUR * periods if blur is None else np.full((1, 1), blur)
        maps = compositing.relight_maps(
            maps, whole, partial(shading.apply_shading, is_inside=is_inside, sigmas=sigmas)
        )
    elif keep == "color":
        normalized = partial(shading.normalize_intensity, is_inside=is_inside, grid=model.grid)
        maps = compositing.relight_maps(maps, whole, normalized)
    figures = {
        "pattern": "lines" if model.has_grain else "weave",
        "scale": placer.scale,
        **made.figures,
    }
    return Modelled(compositing.composite(whole.maps, maps, mask), figures, model=model)


def flow(
    texture: ExemplarLike,
    field: str | Field | Model | ArrayLike = options.FIELD.default,
    size: int | tuple[int, int] | None = None,
    *,
    amount: float = options.AMOUNT.default,
    laying: Laying | None = None,
    progress: ProgressCallback | None = None,
) -> Outcome:
    """Lay a texture along a smooth field.

    Parameters
    ----------
    texture : Exemplar, MapSet or image
        The material.
    field : str, image, Field or Model
        "swirl", "rings", "perspective" or "waves"; a flow map, whose red is to the right and whose
        green is up; a `Field`; or the `Model` of some image.
    size : int or (width, height), optional
        In pixels. By default the flow map's or the model's, or else the texture's.
    amount : float, -4 to 4
        How strongly a named field bends.
    laying : Laying, optional
        How the texture is laid.
    progress : callable, optional
        Takes the fraction done and the stage's name. Returning False cancels.

    Returns
    -------
    Outcome
        The maps, and figures such as the `scale`.

    Raises
    ------
    TexcoreError
        If there is no such field, or the flow map is grey or still everywhere.

    References
    ----------
    Smith and Bhalerao, "Texture Transfer Using Affine Transformation Groups and Patch Boundary
    Matching", figure 6.

    Examples
    --------
    >>> from texcore import affine
    >>> from texcore.samples import sample
    >>> wood = sample("peeling_wood")["color"][:256, :256]
    >>> affine.flow(wood, "rings", 128, laying=affine.Laying(scale=0.5)).maps
    MapSet(color; 128x128)
    """
    material, period = as_exemplar(texture), None
    natural = material.size
    if isinstance(field, Model):
        natural, period, field = field.size, field.period, field.field()
    elif not isinstance(field, str | Field):
        image = depth.as_image(field, "The flow map")
        natural, field = depth.get_size(image), fields.read_flow_map(image)
    size = natural if size is None else check_size(size)
    if isinstance(field, str):
        field = fields.make_named_field(field, size, amount)
    placer = TexturePlacer(material, laying or Laying(), period and period * size[0] / natural[0])
    made = placer.lay_along(field, size, Progress(progress))
    return replace(made, figures={"scale": placer.scale, **made.figures})


def _check_model(model: Model, image: Exemplar, **fixed: object) -> None:
    """Check a model against its image, and against `fixed` settings that it has settled."""
    if not isinstance(model, Model):
        raise TexcoreError(
            f"A model comes from fit or load_model, and is no {type(model).__name__}."
        )
    if image.size != model.size:
        raise TexcoreError(
            f"The model is of an image of {model.size[0]}x{model.size[1]}, and this one is "
            f"{image.size[0]}x{image.size[1]}. Fit it anew."
        )
    for name, value in fixed.items():
        if value is not None and not np.array_equal(value, getattr(model, name)):  # type: ignore[arg-type]
            raise TexcoreError(f"The model has its own {name}. Give either, not both.")
