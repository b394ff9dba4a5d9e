"""Thumbnails of an exemplar, of its control, and of what each painted value gives."""

import numpy as np

from texcore._core.arrays import ByteImage, Image
from texcore._core.progress import Progress
from texcore.imaging import depth, masks, resampling
from texcore.synthesis.analysis.degree import degree_maps
from texcore.synthesis.exemplar import Exemplar
from texcore.synthesis.image import synthesize
from texcore.synthesis.options import Options

SIDE = 192
VALUES = 5  # from clean to weathered, evenly spaced


def draw_thumbnails(exemplar: Exemplar, options: Options, progress: Progress) -> list[ByteImage]:
    """Draw the exemplar, its control, and then the strip's squares, as RGBA bytes."""
    role = exemplar.maps.main_role
    control = exemplar.maps["control"] if "control" in exemplar.maps else degree_maps(exemplar)[0]
    control = masks.composite_over_black(exemplar.fill_ignored(control))[..., :3]
    control = (control - control.min()) / max(np.ptp(control), 1e-6)

    side = int(np.clip(min(exemplar.size) // 4, 32, 1024))
    values = np.linspace(0, 1, VALUES)[None, :, None].repeat(control.shape[-1], axis=2)
    grown = synthesize(
        exemplar,
        (2 * VALUES * side, side),
        control=values,
        options=options,
        progress=progress.report,
    )
    strip = [grown.maps[role][:, (4 * i + 1) * side // 2 :][:, :side] for i in range(VALUES)]
    shown = depth.from_float(1 - control if options.invert else control, np.uint8)
    return [reduce_picture(image, SIDE) for image in (exemplar.maps[role], shown, *strip)]


def reduce_picture(image: Image, longest: int) -> ByteImage:
    """Shrink an image to RGBA bytes whose longer side is `longest`."""
    scale = longest / max(image.shape[:2])
    width, height = (max(round(side * scale), 1) for side in depth.get_size(image))
    values = depth.to_float(depth.convert_color(np.nan_to_num(image), np.uint8))
    return depth.with_channels(
        depth.from_float(resampling.resize(values, (width, height)), np.uint8), 4
    )
