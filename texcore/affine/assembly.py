"""Patches with their transforms, matched and joined into maps."""

from dataclasses import replace

from texcore._core.progress import Progress
from texcore.affine import seams
from texcore.affine.matching import Box, overlap_error
from texcore.affine.options import Laying
from texcore.affine.patchwork import Patchwork
from texcore.imaging.outcome import Outcome
from texcore.synthesis.analysis.appearance import compute_components
from texcore.synthesis.exemplar import Exemplar


def sewn(
    patchwork: Patchwork, is_fitted: bool, texture: Exemplar, laying: Laying, progress: Progress
) -> Outcome:
    """is_fitted: whether the patches' points are worth starting from."""
    figures = {"patch": patchwork.grid.patch, "overlap_before": overlap_error(patchwork)}
    if laying.matching != "none":
        box = Box(patchwork, laying.matching == "whole", laying.seed)
        if is_fitted and laying.matching != "partial":
            box.lay_as_fitted()
        else:
            box.lay_in_turn(progress.part(0, 0.3))
        if laying.matching != "partial":
            figures["rounds"] = box.shake(progress.part(0.3, 0.6))
        patchwork = replace(patchwork, points=box.points)
    figures["overlap_after"] = overlap_error(patchwork)

    shares = None
    if laying.seams == "cut":
        features = compute_components([texture], patchwork.prototype.factor)[0]
        layers = patchwork.layers(features, progress.part(0.6, 0.7))
        shares = seams.shares(layers, patchwork.grid.stride)
    return Outcome(patchwork.render(texture, shares, progress.part(0.7, 1)), figures)
