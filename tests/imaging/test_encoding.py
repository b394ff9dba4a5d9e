"""The worker's own PNG and EXR files, read back by OpenImageIO."""

import numpy as np
import pytest

from texcore import files
from texcore.imaging.depth import from_float, with_channels
from texcore.worker.encoding import encode_maps


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("steps", [3, 10**6])  # compressible, and not
def test_round_trip(tmp_path, dtype, channels, steps):
    values = np.random.default_rng(0).integers(1, steps, (37, 21, channels)) / np.float32(steps)
    image = from_float(values, dtype)
    made = encode_maps({None: {"height": image}})["height"]
    (tmp_path / f"a{made.suffix}").write_bytes(made.contents[None])
    read = files.read_image(tmp_path / f"a{made.suffix}")
    assert np.array_equal(with_channels(read, 4), with_channels(image, 4))
