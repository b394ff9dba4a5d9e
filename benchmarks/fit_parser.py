"""Fit the head of `facade.parse` to a folder of CMP facades, and write its weights.

python benchmarks/fit_parser.py FOLDER CACHE [--steps 18000] [--hold-out 0]

It needs PyTorch. CACHE keeps DINOv2's features between runs, 15 MB a photo.
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from facade_views import View, load_view
from torch.nn import functional

from texcore._core.arrays import Array
from texcore._core.progress import Progress
from texcore.facade.model import rects
from texcore.facade.model.boxes import LABELS
from texcore.facade.parsing import head
from texcore.facade.parsing.dinov2 import PATCH, Dinov2
from texcore.facade.parsing.pretrained import fetch_model
from texcore.imaging import depth

VIEWS = 3  # of each photo
COUNT = len(LABELS)
LAYERS = {  # inputs, outputs and side
    "stem": (12, 32, 3),
    "fine": (32, 48, 3),
    "features": (1152, 128, 1),
    "join": (48, 128, 3),
    "mix": (128, 128, 3),
    "near": (128, 96, 3),
    "far": (96, 96, 3),
    "far_mix": (96, 96, 3),
    "far_up": (96, 384, 1),
    "near_mix": (96, 96, 3),
    "near_up": (96, 512, 1),
    "floors": (128, 128, 1),
    "bays": (128, 128, 1),
    "remix": (128, 128, 3),
    "split": (128, 320, 1),
    "lateral": (48, 80, 1),
    "refine": (80, 32, 3),
    "finish": (32, 80, 3),
    "votes": (80, 64, 1),
}
FEATURE_SCALE = 0.25  # brings them to a deviation of about 1
DROPOUT = 0.2
USUAL_CELLS = 40  # of a box. A smaller one's cells count for more
EMPHASIS = torch.tensor([{"door": 2.5, "shop": 1.5, "deco": 0.5}.get(own, 1) for own in LABELS])


def make_layers() -> torch.nn.ModuleDict:
    layers = torch.nn.ModuleDict(
        {name: torch.nn.Conv2d(*own, padding=own[2] // 2) for name, own in LAYERS.items()}
    )
    layers["votes"].bias.data[:COUNT], layers["votes"].bias.data[COUNT : 5 * COUNT] = -3, 1.5
    return layers.to(memory_format=torch.channels_last)


def predict(layers: torch.nn.ModuleDict, view: View, random: np.random.Generator) -> torch.Tensor:
    def apply(image: torch.Tensor, name: str, stride: int = 1) -> torch.Tensor:
        layer, weight = layers[name], layers[name].weight
        if name == "features":
            weight = weight * functional.dropout(torch.ones(weight.shape[1], 1, 1), DROPOUT)
            weight = weight * FEATURE_SCALE
        batch = image.contiguous()[None].permute(0, 3, 1, 2)
        with torch.autocast("cpu", enabled=name != "votes"):
            batch = batch.float() if name == "votes" else batch
            result = functional.conv2d(batch, weight, layer.bias, stride, layer.padding)
        return (result if name == "votes" else result.relu()).permute(0, 2, 3, 1).squeeze(0)

    pixels = head.prepare_pixels(depth.to_float(view.color)[..., random.permutation(3)])
    pixels *= np.exp(random.normal(0, 0.25))
    return head.run_layers(
        apply, torch.from_numpy(pixels), torch.from_numpy(view.features).bfloat16()
    )


def crop(view: View, random: np.random.Generator) -> View:
    """Take a part, which more often than not keeps the street."""
    rows, columns = view.features.shape[:2]
    height, width = (round(side * min(random.uniform(0.55, 1.15), 1)) for side in (rows, columns))
    top = rows - height if random.random() < 0.7 else random.integers(rows - height + 1)
    left = random.integers(columns - width + 1)
    frame = PATCH * np.array([left, top, left + width, top + height])
    boxes = view.boxes.clip(np.tile(frame[:2], 2), np.tile(frame[2:], 2)) - np.tile(frame[:2], 2)
    is_left = (rects.get_sizes(boxes) > 3).all(axis=1)
    return View(
        view.color[rects.to_slices(rects.as_rect(frame))],
        view.features[top : top + height, left : left + width],
        boxes[is_left],
        view.labels[is_left],
    )


def assign_cells(view: View) -> tuple[Array, Array]:
    """Return the box that each cell should vote for, by label or else -1, and the wall's masks."""
    shape = 2 * view.features.shape[0], 2 * view.features.shape[1]
    owners, masks = np.full((*shape, COUNT), -1), np.zeros((*shape, 2), np.float32)
    centres, halves = rects.get_centres(view.boxes), rects.get_sizes(view.boxes) / 2
    halves = halves.clip(0.6 * head.CELL)
    places = np.hstack([centres - halves, centres + halves]) / head.CELL
    for index in np.argsort(-halves.prod(axis=1)):
        rows, columns = rects.to_slices(places[index].tolist())
        if view.labels[index] < COUNT:
            owners[rows, columns, view.labels[index]] = index
            continue
        masks[rows, columns, 0] = 1
        for end in (columns.start, columns.stop):
            masks[rows, max(end - 1, 0) : end + 1, 1] = 1
    return owners, masks


def measure_loss(outputs: torch.Tensor, view: View) -> torch.Tensor:
    """A cell's score should say how well its box fits (Li et al.'s generalized focal loss)."""
    owners, masks = assign_cells(view)
    rows, columns, labels = np.nonzero(owners >= 0)
    own = owners[rows, columns, labels]
    boxes, centres = view.boxes[own], head.locate_cells(owners.shape)[rows, columns]
    truth = torch.from_numpy((boxes - np.tile(centres, 2)) * (-1, -1, 1, 1)).float()
    edges = outputs[..., COUNT : 5 * COUNT].unflatten(-1, (COUNT, 4))[rows, columns, labels]
    found = head.REACH * edges.clamp(-6, 6).sinh()
    sizes, found_sizes, shared = (
        (reach[:, :2] + reach[:, 2:]).clamp(0) for reach in (truth, found, found.minimum(truth))
    )
    iou = shared.prod(1) / (sizes.prod(1) + found_sizes.prod(1) - shared.prod(1) + 1e-3)
    weights = torch.from_numpy((USUAL_CELLS / np.bincount(own)[own]) ** 0.5).float().clamp(0.3, 2.5)
    errors = ((found - truth).abs() / (sizes + 4).repeat(1, 2)).log1p().sum(1)

    wanted, emphasis = torch.zeros(owners.shape), torch.ones(owners.shape)
    wanted[rows, columns, labels] = 0.4 + 0.6 * iou.detach()
    emphasis[rows, columns, labels] = weights
    logits = outputs[..., :COUNT].contiguous()
    focal = functional.binary_cross_entropy_with_logits(logits, wanted, reduction="none")
    focal = focal * emphasis * EMPHASIS * ((logits.sigmoid() - wanted).abs().detach() + 0.1)
    walls = functional.binary_cross_entropy_with_logits(
        outputs[..., 5 * COUNT : 5 * COUNT + 2], torch.from_numpy(masks), reduction="sum"
    )
    return (focal.sum() + 0.7 * (errors * weights * EMPHASIS[labels]).sum() + 0.15 * walls) / 4000


def save(layers: torch.nn.ModuleDict) -> None:
    arrays = {}
    for name, layer in layers.items():
        weight = layer.weight * (FEATURE_SCALE if name == "features" else 1)
        arrays[name] = weight.permute(2, 3, 1, 0).detach().half().numpy()
        arrays[f"{name}_bias"] = layer.bias.detach().numpy()
    np.savez_compressed(head.WEIGHTS, **arrays)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cache", type=Path)
    parser.add_argument("--steps", type=int, default=18_000)
    parser.add_argument("--hold-out", type=int, default=0, help="Leave out every nth photo.")
    given, random = parser.parse_args(), np.random.default_rng(0)
    photos = sorted(given.folder.glob("*.jpg"))
    held_out = photos[:: given.hold_out] if given.hold_out else []
    model = Dinov2(fetch_model(None, True, Progress()))
    views = [
        load_view(photo, number, model, given.cache)
        for photo in photos
        for number in range(VIEWS * (photo not in held_out))
    ]
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    layers, losses = make_layers(), []
    optimizer = torch.optim.AdamW(layers.parameters(), weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, 1.5e-3, given.steps, pct_start=0.05, anneal_strategy="linear"
    )
    for step in range(1, given.steps + 1):
        view = crop(views[random.integers(len(views))], random)
        loss = measure_loss(predict(layers, view, random), view)
        optimizer.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(layers.parameters(), 1.0)
        optimizer.step()
        schedule.step()
        losses.append(loss.item())
        if step % 500 == 0 or step == given.steps:
            print(f"step {step}: loss {np.mean(losses[-500:]):.4f}", flush=True)
            save(layers)


if __name__ == "__main__":
    main()
