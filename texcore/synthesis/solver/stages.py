"""How long the solver searches on each level, and what its terms weigh there."""

from typing import NamedTuple

import numpy as np

from texcore.synthesis.analysis.levels import Analysis
from texcore.synthesis.options import EFFORTS, Options


class LevelPlan(NamedTuple):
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
    temperature: float = 0.0  # at the first sweep


# From the finest level on; the last serves all coarser ones. The control decides the layout on the
# coarse levels, and weighs less on the fine ones so that features stay whole.
# fmt: off
USUAL = (
    #         search    control              seams                     usage
    LevelPlan(1,  0,    0.5, 0.00, 0.0,      0.4, 0.0, 0.04, 1.0,      0.010),
    LevelPlan(1,  0,    3.0, 0.00, 0.0,      0.4, 0.0, 0.04, 0.5,      0.015),
    LevelPlan(4,  4,    7.0, 0.00, 0.0,      0.4, 0.0, 0.04, 0.3,      0.020),
    LevelPlan(5, 12,   10.0, 0.00, 0.0,      0.4, 0.0, 0.04, 0.3,      0.020),
    LevelPlan(5, 12,   10.0, 0.00, 0.0,      0.4, 0.0, 0.04, 0.3,      0.020),
)
# For a graded control on a large exemplar, which has patches to choose from. The control weighs
# more, and so do seams, or it would be followed by cutting the exemplar into crumbs.
STRICT = (
    LevelPlan(2,  0,    0.5, 0.00, 0.0,      0.4, 0.3, 0.04, 1.0,      0.010),
    LevelPlan(1,  0,    4.0, 0.00, 0.0,      0.6, 0.2, 0.10, 0.5,      0.020),
    LevelPlan(4,  1,   33.0, 0.40, 1.3,      1.3, 1.5, 0.40, 0.3,      0.008),
    LevelPlan(5, 20,   67.0, 0.65, 0.0,      1.0, 1.6, 0.40, 0.3,      0.015),
    LevelPlan(5, 20,   60.0, 0.60, 0.0,      1.5, 0.7, 0.40, 0.3,      0.030),
)
# fmt: on
# A smaller exemplar has few patches for each control value, and would repeat them. So the control
# weighs less there, and the usage penalty rises faster.
AMPLE_SIDE = 320
MAX_SCARCITY = 2.5
# It also has few levels, so that the fine ones must search as well: these sweeps and draws.
SCARCE_SEARCH = (2, 0), (3, 2), (4, 6)
WHOLLY_SCARCE = 1.6  # from this scarcity on, that search and the usual weights serve alone
# The best quality anneals the levels on which patches take their shape. That finds patches which
# fit the control and each other over a wider area, so it can afford to ask for more of both.
ANNEALED_LEVELS = 2  # from this one on
ANNEALED_SWEEPS, ANNEALED_DRAWS, ANNEALED_SEAMS = 4, 2, 1.4  # times as many, or as costly
ANNEALED_CONTROL = 1.25
TEMPERATURE = 0.3  # of the cost of a seam


def plan_stages(analysis: Analysis, strictness: float | None, options: Options) -> list[LevelPlan]:
    """Return a stage for each level. A `strictness` of 1 asks for the strict ones.

    It is None if there is no control. Only a control needs the coarse levels' long search.
    """
    extra = max(analysis.extra_levels, -1) if strictness is None else analysis.extra_levels
    side = np.sqrt(analysis.levels[0].known.sum()) / 2**extra
    scarcity = float(np.clip(AMPLE_SIDE / side, 1, MAX_SCARCITY))
    scarce = np.array(USUAL)
    scarce[: len(SCARCE_SEARCH), :2] = SCARCE_SEARCH
    ample = USUAL + (strictness or 0) * min(options.strength, 1) ** 2 * np.subtract(STRICT, USUAL)
    blends = scarce + np.interp(scarcity, [1, WHOLLY_SCARCE], [1, 0]) * (ample - scarce)
    stages = []
    for level in range(-extra, len(analysis.levels) - extra):
        stage = LevelPlan(*blends[np.clip(level, 0, len(blends) - 1)].tolist())
        sweeps, penalty = stage.sweeps * EFFORTS[options.quality], stage.sweeps * stage.penalty_rate
        if options.quality == "best" and level >= ANNEALED_LEVELS:
            stage, sweeps = _anneal(stage), sweeps * ANNEALED_SWEEPS
        sweeps = max(round(sweeps), 1)
        stages.append(
            stage._replace(
                sweeps=sweeps,
                draws=round(stage.draws),
                control_weight=stage.control_weight / scarcity**0.75 * options.strength**2,
                penalty_rate=penalty * scarcity / sweeps,
            )
        )
    return stages


def _anneal(stage: LevelPlan) -> LevelPlan:
    seam, least = ANNEALED_SEAMS * stage.seam_cost, ANNEALED_SEAMS * stage.least_seam_cost
    return stage._replace(
        draws=ANNEALED_DRAWS * stage.draws,
        control_weight=ANNEALED_CONTROL * stage.control_weight,
        seam_cost=seam,
        least_seam_cost=least,
        temperature=TEMPERATURE * (seam + least),
    )
