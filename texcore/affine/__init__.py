"""Affine texture transfer (Smith and Bhalerao): re-skin a photo, keeping its flow and shading."""

from typing import TYPE_CHECKING

from texcore.affine.options import Laying
from texcore.lazy import lazy_names

if TYPE_CHECKING:
    from texcore.affine.fields import Field
    from texcore.affine.fitting import fit
    from texcore.affine.model import Model, load_model, save_model
    from texcore.affine.tools import flow, rebuild, transfer

__all__ = [
    "Field",
    "Laying",
    "Model",
    "fit",
    "flow",
    "load_model",
    "rebuild",
    "save_model",
    "transfer",
]

__getattr__ = lazy_names(
    __name__,
    {
        "fields": ("Field",),
        "fitting": ("fit",),
        "model": ("Model", "load_model", "save_model"),
        "tools": ("flow", "rebuild", "transfer"),
    },
)
