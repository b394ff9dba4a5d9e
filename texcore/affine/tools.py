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
from texcore.affine.assembly import sewn
from texcore.affine.fields import Field
from texcore.affine.fitting import fit, fitted, masked, prototype_of, targets_of
from texcore.affine.matrices import split
from texcore.affine.model import Model
from texcore.affine.options import Laying
from texcore.affine.patchwork import Patchwork
from texcore.affine.skin import Skin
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

    prototype, patch: as for `fit`.
    model: one that is fitted already, to this image or to one that it was recoloured from.
    lowpass, color: whether each comes from a coarse copy of the "image" or from the "prototype".
    matching, seams, seed: as in `Laying`.

    `snr_db` is the image's mean square over the error's, and `contrast_snr_db` has its variance
    in place of that. Both are given too for the `lowpass_` alone, and for `translation_` only.

    >>> rebuild(gingham, patch=32).figures["snr_db"]
    """
    options.LOWPASS.check(lowpass)
    options.COLOR.check(color)
    laying = Laying(matching=matching, seams=seams, seed=seed)
    source, steps = as_exemplar(image), Progress(progress)
    if model is not None:
        _check_model(model, source, patch=patch, prototype=prototype)
        patch, prototype = model.patch, model.prototype
    targets = targets_of(source, patch)
    chosen, grid = prototype_of(targets, prototype, steps.part(0, 0.1)), targets.grid
    model = model or fitted(targets, chosen, steps.part(0.1, 0.6))
    points = chosen.centre + model.shifts.ravel() / grid.factor
    patchwork = Patchwork(grid, chosen, points, model.matrices.reshape(-1, 2, 2))
    made = sewn(patchwork, True, source, laying, steps.part(0.6, 0.9))
    is_inside = ~source.ignored
    normalized = partial(
        shading.normalized,
        is_inside=is_inside,
        grid=grid,
        keeps_lowpass=lowpass == "image",
        keeps_color=color == "image",
    )
    maps = compositing.relit(made.maps, source, normalized)

    wanted, upright = compositing.main_map(source), np.broadcast_to(np.eye(2), (grid.count, 2, 2))
    shifted = Patchwork(grid, chosen, targets.translations(chosen, upright), upright)
    plain = shifted.render(Exemplar(wanted), None, steps.part(0.9, 1))["color"]
    figures: dict[str, object] = {}
    for name, got in {
        "": compositing.main_map(Exemplar(maps)),
        "translation_": normalized(plain, wanted),
        "lowpass_": shading.lowpass(wanted, LOWPASS * grid.patch, is_inside),
    }.items():
        figures[f"{name}snr_db"], figures[f"{name}contrast_snr_db"] = shading.snr_db(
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

    mask: white where the texture goes. Nothing changes where it is black.
    keep: the image's "shading", its "color" as well, or "nothing".
    model: the image's, if it is fitted already.
    Unless `laying` has a scale, the texture's repeats come
    out as large as the image's.

    >>> checked = transfer(zebra, gingham, mask=outline).maps
    """
    options.KEEP.check(keep)
    options.BLUR.check(blur)
    options.SMOOTHING.check(smoothing)
    laying, steps, whole = laying or Laying(), Progress(progress), as_exemplar(image)
    if refit and laying.method == "grow":
        raise TexcoreError("Only patches can be refitted. Drop refit, or the method 'grow'.")
    source, material = masked(whole, mask), as_exemplar(texture)
    is_patch_for_patch = refit or (smoothing == 0 and laying.method == "patches")
    patch = laying.patch if is_patch_for_patch else None
    if model is not None:
        _check_model(model, whole, patch=patch)
    model = model or fit(source, patch=patch, pattern=pattern, progress=steps.part(0, 0.4).report)
    skin, field, steps = (
        Skin(material, laying, model.period),
        model.field(smoothing),
        steps.part(0.4, 1),
    )
    if refit:
        made = skin.fitted_to(targets_of(source, model.patch), field if smoothing else None, steps)
    elif is_patch_for_patch:
        made = skin.in_place_of(model, steps)
    else:
        made = skin.along(field, whole.size, steps)

    maps, is_inside = made.maps, ~source.ignored
    if keep == "shading":
        periods = model.period / np.abs(split(field.matrices)[0])
        sigmas = BLUR * periods if blur is None else np.full((1, 1), blur)
        maps = compositing.relit(
            maps, whole, partial(shading.shaded, is_inside=is_inside, sigmas=sigmas)
        )
    elif keep == "color":
        normalized = partial(shading.normalized, is_inside=is_inside, grid=model.grid)
        maps = compositing.relit(maps, whole, normalized)
    figures = {
        "pattern": "lines" if model.has_grain else "weave",
        "scale": skin.scale,
        **made.figures,
    }
    return Modelled(compositing.dressed(whole.maps, maps, mask), figures, model=model)


def flow(
    texture: ExemplarLike,
    field: str | Field | Model | ArrayLike = options.FIELD.default,
    size: int | tuple[int, int] | None = None,
    *,
    amount: float = options.AMOUNT.default,
    laying: Laying | None = None,
    progress: ProgressCallback | None = None,
) -> Outcome:
    """Lay a texture along a smooth field, as in the paper's figure 6.

    field: one of `options.FLOWS`, as strong as `amount` says; a flow map, whose red is to the
        right and whose green is up; a `Field`; or the `Model` of some image.
    size: by default the flow map's or the model's, or else the texture's.

    >>> paving = flow(cobbles, "rings", 2048, laying=Laying(scale=0.5)).maps
    """
    material, period = as_exemplar(texture), None
    natural = material.size
    if isinstance(field, Model):
        natural, period, field = field.size, field.period, field.field()
    elif not isinstance(field, str | Field):
        image = depth.as_image(field, "The flow map")
        natural, field = depth.get_size(image), fields.of_flow_map(image)
    size = natural if size is None else check_size(size)
    if isinstance(field, str):
        field = fields.named(field, size, amount)
    skin = Skin(material, laying or Laying(), period and period * size[0] / natural[0])
    made = skin.along(field, size, Progress(progress))
    return replace(made, figures={"scale": skin.scale, **made.figures})


def _check_model(model: Model, image: Exemplar, **fixed: object) -> None:
    """fixed: settings that the model has settled, and so may not be given otherwise."""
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
