"""What a swatch has learnt about where on a shape each of its looks belongs."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

import numpy as np

from texcore._core.arrays import FloatImage, Floats
from texcore._core.forest import Forest

EDGE_RADII = (5, 12, 28, 64)  # in pixels of the swatch as it was made
CAVITY_RADII = (12, 40)
# The forests' inputs, in order, by the names under which users read about them.
CUES = (
    *("edges",) * len(EDGE_RADII),
    *("cavities",) * len(CAVITY_RADII),
    "occlusion",
    *("facing",) * 3,
    "height",
)
OCCLUSION = CUES.index("occlusion")
QUANTILES = 17
PEAK = 15  # the one of them that stands for a shape's more exposed edges


class WearModel(NamedTuple):
    """Two forests on the `CUES`. It knows no position and no UV, so it suits any mesh."""

    pixel: float  # the unit of the radii, in widths of the swatch
    quantiles: Annotated[Floats, "QUANTILES, cues"]  # on what is seen of the source
    threshold: float  # of a place's chance of wear plus noise, above which it is worn
    worn_share: float  # of what is seen of the source
    main: int  # the material that shows most
    ends: Annotated[Floats, "2, channels"]  # its usual control, clean and worn
    materials: Forest | None  # the likelihood of each material, if there are several
    # From the cues and then a 0 or 1 for each material: the means of the swatch's control, of a 1
    # where it is worn, and of the product of the two.
    control: Forest

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "WearModel":
        """Raise ValueError or TypeError unless `stored` is what `to_json` returns."""
        if not isinstance(stored, Mapping) or not set(cls._fields) <= set(stored):
            raise ValueError(f"it needs {', '.join(cls._fields)}")
        pixel, threshold, share = (float(stored[n]) for n in ("pixel", "threshold", "worn_share"))
        if not (1e-6 < pixel < 1 and abs(threshold) < 1e6 and 0 <= share <= 1):
            raise ValueError("its pixel, threshold or worn_share is out of range")
        quantiles = np.array(stored["quantiles"], float)
        if quantiles.shape != (QUANTILES, len(CUES)) or not (np.abs(quantiles) < 1e6).all():
            raise ValueError(f"its quantiles are not {QUANTILES} rows of {len(CUES)} numbers")
        materials, inputs = None, len(CUES)
        if stored["materials"] is not None:
            materials = Forest.from_lists(stored["materials"], inputs)
            inputs += materials.leaf.shape[-1]
        control = Forest.from_lists(stored["control"], inputs)
        if control.leaf.shape[-1] not in (3, 7):
            raise ValueError("its control has neither one channel nor three")
        main, ends = stored["main"], np.array(stored["ends"], float)
        if main not in range(max(inputs - len(CUES), 1)):
            raise ValueError("its main material is none of its materials")
        if ends.shape != (2, control.leaf.shape[-1] // 2) or not (np.abs(ends) < 1e6).all():
            raise ValueError("its ends are not two values of its control")
        return cls(pixel, quantiles, threshold, share, int(main), ends, materials, control)

    def rate_wear(self, control: FloatImage) -> FloatImage:
        """Reduce the swatch's control to one channel: 0 where it is clean and 1 where worn."""
        clean, worn = self.ends
        if control.shape[-1] != len(clean):  # someone has replaced the file
            return control
        axis = (worn - clean) / (((worn - clean) ** 2).sum() + 1e-9)
        return ((control - clean) * axis).sum(axis=-1, keepdims=True).clip(0, 1).astype(np.float32)

    def to_json(self) -> dict[str, Any]:
        return self._asdict() | {
            "quantiles": np.round(self.quantiles, 4).tolist(),
            "ends": np.round(self.ends, 4).tolist(),
            "materials": self.materials and self.materials.to_lists(),
            "control": self.control.to_lists(),
        }
