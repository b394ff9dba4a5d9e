"""Patches with their transforms, matched and joined into maps."""

from dataclasses import replace

from texcore._core.progress import Progress
from texcore.affine import seams
from texcore.affine.matching import ShakerBox, measure_overlap_error
from texcore.affine.options import Laying
from texcore.affine.patchwork import AffinePatches
from texcore.imaging.outcome import Outcome
from texcore.synthesis.analysis.appearance import compute_components
from texcore.synthesis.exemplar import Exemplar


def assemble(
    patchwork: AffinePatches, is_fitted: bool, texture: Exemplar, laying: Laying, progress: Progress
) -> Outcome:
    """Match and join the patches. With `is_fitted`, their points are a good start."""
    figures = {"patch": patchwork.grid.patch, "overlap_before": measure_overlap_error(patchwork)}
    if laying.matching != "none":
        shaker = ShakerBox(patchwork, laying.matching == "whole", laying.seed)
        if is_fitted and laying.matching != "partial":
            shaker.lay_as_fitted()
        else:
            shaker.lay_in_turn(progress.part(0, 0.3))
        if laying.matching != "partial":
            figures["rounds"] = shaker.shake(progress.part(0.3, 0.6))
        patchwork = replace(patchwork, points=shaker.points)
    figures["overlap_after"] = measure_overlap_error(patchwork)

    shares = None
    if laying.seams == "cut":
        features = compute_components([texture], patchwork.prototype.factor)[0]
        layers = patchwork.render_layers(features, progress.part(0.6, 0.7))
        shares = seams.cut_layers(layers, patchwork.grid.stride)
    return Outcome(patchwork.render(texture, shares, progress.part(0.7, 1)), figures)
