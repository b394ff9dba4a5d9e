"""Affine texture transfer (Smith and Bhalerao): re-skin a photo, keeping its flow and shading."""

from typing import TYPE_CHECKING

from texcore._core.lazy import import_lazily
from texcore.affine.options import Laying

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

__getattr__ = import_lazily(__name__, __file__)
