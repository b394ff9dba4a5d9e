"""How long the solver searches on each level, and what its terms weigh there."""

from typing import NamedTuple

import numpy as np

from texcore.synthesis.options import EFFORTS, Options


class Stage(NamedTuple):
    sweeps: int
    draws: int  # random candidates per site and sweep
    control_weight: float
    slope_reach: float  # pixels: the control's slope counts as its error this far from a site
    feedback: float  # how far a site aims past its control, to make up for its neighbours' error
    seam_cost: float  # this and the next three are as in `search.EnergyTerms`
    least_seam_cost: float
    repetition_cost: float
    slack: float
    penalty_rate: float  # per sweep


# From the finest level on; the last serves all coarser ones. The control decides the layout on the
# coarse levels, and weighs less on the fine ones so that features stay whole.
# fmt: off
USUAL = (
    #     search    control              seams                     usage
    Stage(2,  0,    0.5, 0.00, 0.0,      0.4, 0.0, 0.04, 1.0,      0.010),
    Stage(2,  2,    3.0, 0.00, 0.0,      0.4, 0.0, 0.04, 0.5,      0.020),
    Stage(4,  6,    7.0, 0.00, 0.0,      0.4, 0.0, 0.04, 0.3,      0.020),
    Stage(5, 12,   10.0, 0.00, 0.0,      0.4, 0.0, 0.04, 0.3,      0.020),
    Stage(5, 12,   10.0, 0.00, 0.0,      0.4, 0.0, 0.04, 0.3,      0.020),
)
# For a graded control on a large exemplar, which has patches to choose from. The control weighs
# more, and so do seams, or it would be followed by cutting the exemplar into crumbs.
STRICT = (
    Stage(2,  0,    0.5, 0.00, 0.0,      0.4, 0.3, 0.04, 1.0,      0.010),
    Stage(1,  0,    4.0, 0.00, 0.0,      0.6, 0.2, 0.10, 0.5,      0.020),
    Stage(4,  1,   33.0, 0.40, 1.3,      1.3, 1.5, 0.40, 0.3,      0.008),
    Stage(5, 20,   67.0, 0.65, 0.0,      1.0, 1.6, 0.40, 0.3,      0.015),
    Stage(5, 20,   60.0, 0.60, 0.0,      1.5, 0.7, 0.40, 0.3,      0.030),
)
# fmt: on
# A smaller exemplar has few patches for each control value, and would repeat them. So the control
# weighs less there, and the usage penalty rises faster.
AMPLE_SIDE = 320
MAX_SCARCITY = 2.5
STRICT_SCARCITY = 1.6  # from which on the usual stages serve alone


def plan_stages(levels: int, pixels: float, strictness: float, options: Options) -> list[Stage]:
    """Plan for an exemplar with so many usable working pixels. `strictness` is up to 1."""
    scarcity = float(np.clip(AMPLE_SIDE / np.sqrt(pixels), 1, MAX_SCARCITY))
    strictness *= np.interp(scarcity, [1, STRICT_SCARCITY], [min(options.strength, 1) ** 2, 0])
    blends = np.array(USUAL) + strictness * np.subtract(STRICT, USUAL)
    stages = []
    for level in range(levels):
        stage = Stage(*blends[min(level, len(blends) - 1)].tolist())
        sweeps = max(round(stage.sweeps * EFFORTS[options.quality]), 1)
        stages.append(
            stage._replace(
                sweeps=sweeps,
                draws=round(stage.draws),
                control_weight=stage.control_weight / scarcity**0.75 * options.strength**2,
                penalty_rate=stage.penalty_rate * scarcity * stage.sweeps / sweeps,
            )
        )
    return stages
