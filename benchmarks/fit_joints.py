"""Fit the network that finds joints, and write its weights into the package. It needs PyTorch.

python benchmarks/fit_joints.py [--steps 7000]

The package's weights are those of the default, which stops early in the learning rate's cycle.
It fits in bfloat16, and is very slow on a processor without that.
"""

import argparse

import numpy as np
import torch
from drawn_pavings import Random, draw_example
from scipy import ndimage
from torch.nn import functional

from texcore._core.arrays import Array
from texcore.synthesis.structure.joint_network import WEIGHTS, WIDTHS, prepare_input

BATCH = 8
POOL = 6000  # examples in memory; each step replaces one
RELIEF_SHARE = 0.3  # of the examples that come with a height map
RIM_WEIGHT = 2.0
CYCLE = 30_000  # steps of the learning rate's rise and fall


def make_layers() -> torch.nn.ModuleDict:
    """Return the layers that `predict_joints` names, each with a normalisation after it."""
    shapes = {"stem": (16, WIDTHS[0], 3, 1), "head": (WIDTHS[0], 16, 1, 1)}
    for level in range(1, len(WIDTHS)):
        fine, coarse = WIDTHS[level - 1 : level + 1]
        shapes[f"down{level}"], shapes[f"mix{level}"] = (fine, coarse, 3, 2), (coarse, coarse, 3, 1)
        shapes[f"narrow{level}"], shapes[f"up{level}"] = (coarse, fine, 1, 1), (fine, fine, 3, 1)
    return torch.nn.ModuleDict(
        {
            name: torch.nn.Sequential(
                torch.nn.Conv2d(inputs, outputs, side, stride, side // 2),
                torch.nn.Identity() if name == "head" else torch.nn.BatchNorm2d(outputs),
            )
            for name, (inputs, outputs, side, stride) in shapes.items()
        }
    )


def predict(layers: torch.nn.ModuleDict, channels: torch.Tensor) -> torch.Tensor:
    """As `predict_joints`, from (batch, y, x, 4) to logits shaped (batch, 2, y, x)."""
    count, side = len(channels), channels.shape[1] // 2
    image = channels.reshape(count, side, 2, side, 8).transpose(2, 3).flatten(3)
    skips = [layers["stem"](image.permute(0, 3, 1, 2)).relu()]
    for level in range(1, len(WIDTHS)):
        skips.append(layers[f"mix{level}"](layers[f"down{level}"](skips[-1]).relu()).relu())
    image = skips.pop()
    for level in range(len(skips), 0, -1):
        coarse = functional.interpolate(layers[f"narrow{level}"](image).relu(), scale_factor=2)
        image = layers[f"up{level}"](skips.pop() + coarse).relu()
    return functional.pixel_shuffle(layers["head"](image)[:, :8].float(), 2)


def make_example(random: Random) -> Array:
    """Return the input's four channels and the two true ones."""
    color, height, rim, stone = draw_example(random)
    curvature = ndimage.gaussian_laplace(height, 0.8) if random.random() < RELIEF_SHARE else None
    return np.dstack([prepare_input(color, curvature), rim, stone]).astype(np.float16)


def save(layers: torch.nn.ModuleDict) -> None:
    arrays = {}
    for name, (convolution, normalisation) in layers.eval().items():
        if name != "head":
            convolution = torch.nn.utils.fuse_conv_bn_eval(convolution, normalisation)
        arrays[name] = convolution.weight.permute(2, 3, 1, 0).detach().half().numpy()
        arrays[f"{name}_bias"] = convolution.bias.detach().numpy()
    np.savez_compressed(WEIGHTS, **arrays)
    layers.train()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=7000)
    steps, random = parser.parse_args().steps, np.random.default_rng(0)
    torch.manual_seed(0)
    layers = make_layers().to(memory_format=torch.channels_last)
    optimizer = torch.optim.AdamW(layers.parameters(), weight_decay=0.02)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, 6e-3, max(steps, CYCLE), pct_start=0.05
    )
    pool, losses = [make_example(random) for _ in range(POOL // 20)], []
    for step in range(1, steps + 1):
        pool = [*pool[-POOL:], make_example(random)]
        chosen = [pool[index] for index in random.integers(len(pool), size=BATCH)]
        turned = [np.rot90(own[:: random.choice([1, -1])], random.integers(4)) for own in chosen]
        batch = torch.from_numpy(np.stack(turned)).float()
        batch[..., 1:3] *= torch.randn(BATCH, 1, 1, 2).sign()
        with torch.autocast("cpu"):
            logits = predict(layers, batch[..., :4])
        truth = batch[..., 4:].permute(0, 3, 1, 2)
        errors = functional.binary_cross_entropy_with_logits(logits, truth, reduction="none")
        loss = (errors[:, 0] * (1 + (RIM_WEIGHT - 1) * truth[:, 0]) + errors[:, 1] / 2).mean()
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        schedule.step()
        losses.append(loss.item())
        if step % 500 == 0 or step == steps:
            print(f"step {step}: loss {np.mean(losses[-500:]):.4f}", flush=True)
            save(layers)


if __name__ == "__main__":
    main()
