"""The forward pass of DINOv2's small vision transformer (Oquab et al. 2023), in NumPy."""

import json
from pathlib import Path
from typing import Annotated

import numpy as np

from texcore._core.arrays import Features, FloatImage, Floats
from texcore._core.progress import Progress

PATCH = 14  # pixels a side
WIDTH, HEADS = 384, 6
TAPS = 6, 9, 12  # the blocks whose outputs are kept
MEAN = np.array([0.485, 0.456, 0.406], np.float32)  # of ImageNet's colours
DEVIATION = np.array([0.229, 0.224, 0.225], np.float32)
QUERIES = 256  # that attend at once, so that their scores stay in the processor's cache


class Dinov2:
    """`path` is the model's safetensors file, which the caller has checked."""

    def __init__(self, path: Path) -> None:
        self._weights = _read_safetensors(path)

    def describe(self, color: FloatImage, steps: Progress) -> FloatImage:
        """Return the features of each patch of an sRGB image, whose sides are whole patches."""
        rows, columns = color.shape[0] // PATCH, color.shape[1] // PATCH
        tokens, taps = self._embed(color, rows, columns), []
        for block in range(TAPS[-1]):
            steps.report(block / TAPS[-1], "Looking at the photo")
            name = f"encoder.layer.{block}"
            change = self._attend(self._normalize(tokens, f"{name}.norm1"), f"{name}.attention")
            tokens += change * self._weights[f"{name}.layer_scale1.lambda1"]
            hidden = self._project(self._normalize(tokens, f"{name}.norm2"), f"{name}.mlp.fc1")
            change = self._project(_apply_gelu(hidden), f"{name}.mlp.fc2")
            tokens += change * self._weights[f"{name}.layer_scale2.lambda1"]
            if block + 1 in TAPS:
                taps.append(self._normalize(tokens[1:], "layernorm"))
        return np.hstack(taps).reshape(rows, columns, -1)

    def _embed(self, color: FloatImage, rows: int, columns: int) -> Features:
        """Return the class token, followed by one for each patch."""
        patches = ((color - MEAN) / DEVIATION).reshape(rows, PATCH, columns, PATCH, 3)
        patches = patches.transpose(0, 2, 4, 1, 3).reshape(rows * columns, -1)
        tokens = self._project(patches, "embeddings.patch_embeddings.projection")
        places = self._weights["embeddings.position_embeddings"][0]
        side = round((len(places) - 1) ** 0.5)
        grid = _make_cubic_matrix(side, rows) @ places[1:].reshape(side, -1)
        grid = _make_cubic_matrix(side, columns) @ grid.reshape(rows, side, WIDTH)
        first = self._weights["embeddings.cls_token"][0] + places[0]
        return np.vstack([first, tokens + grid.reshape(-1, WIDTH)])

    def _project(self, tokens: Features, name: str) -> Features:
        weight = self._weights[f"{name}.weight"]
        result = tokens @ weight.reshape(len(weight), -1).T
        result += self._weights[f"{name}.bias"]
        return result

    def _normalize(self, tokens: Features, name: str) -> Features:
        centred = tokens - tokens.mean(axis=1, keepdims=True)
        centred /= np.sqrt(np.einsum("nc,nc->n", centred, centred) / WIDTH + 1e-6)[:, None]
        return centred * self._weights[f"{name}.weight"] + self._weights[f"{name}.bias"]

    def _attend(self, tokens: Features, name: str) -> Features:
        queries, keys, values = (
            np.split(self._project(tokens, f"{name}.attention.{part}"), HEADS, axis=1)
            for part in ("query", "key", "value")
        )
        result = np.empty_like(tokens)
        for query, key, value, out in zip(
            queries, keys, values, np.split(result, HEADS, axis=1), strict=True
        ):
            across = np.ascontiguousarray(key.T) / np.float32((WIDTH / HEADS) ** 0.5)
            summed = np.hstack([value, np.ones_like(value[:, :1])])  # the last gives the divisor
            for first in range(0, len(tokens), QUERIES):
                scores = query[first : first + QUERIES] @ across
                scores -= scores.max(axis=1, keepdims=True)
                sums = np.exp(scores, out=scores) @ summed
                out[first : first + QUERIES] = sums[:, :-1] / sums[:, -1:]
        return self._project(result, f"{name}.output.dense")


def _apply_gelu(values: Features) -> Features:
    """Apply it in place, in its form with tanh. That is within 0.0005, and far quicker than erf."""
    for part in np.array_split(values, len(values) // 64 + 1):
        part *= 0.5 + 0.5 * np.tanh(part * (0.7978846 + 0.0356774 * part * part))
    return values


def _make_cubic_matrix(old: int, new: int) -> Annotated[Floats, "new, old"]:
    """Resample as PyTorch's bicubic filter does, which the model's places were learnt with."""
    centres = (np.arange(new)[:, None] + 0.5) * old / new - 0.5
    taps = np.floor(centres) + np.arange(-1, 3)
    d = np.abs(taps - centres)
    weights = np.where(d <= 1, (1.25 * d - 2.25) * d * d + 1, -0.75 * (((d - 5) * d + 8) * d - 4))
    matrix = np.zeros((new, old), np.float32)
    np.add.at(matrix, (np.arange(new)[:, None], taps.astype(int).clip(0, old - 1)), weights)
    return matrix


def _read_safetensors(path: Path) -> dict[str, Floats]:
    """Read a file of single-precision tensors: a length, a JSON index, and their bytes."""
    with path.open("rb") as file:
        index = json.loads(file.read(int.from_bytes(file.read(8), "little")))
        values = np.fromfile(file, "<f4")
    return {
        name: values[own["data_offsets"][0] // 4 : own["data_offsets"][1] // 4].reshape(
            own["shape"]
        )
        for name, own in index.items()
        if name != "__metadata__"
    }
