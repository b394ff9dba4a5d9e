"""How the detector weighs its evidence, as logistic rules. benchmarks/fit_detector.py fits them."""

from collections.abc import Mapping

from texcore._core.arrays import Values

Rule = Mapping[str, float]

# Whether a box is a window, by its looks alone.
WINDOW: Rule = {
    "framed": 15.5,
    "contrast": 3.1,
    "wall inside": -13.4,
    "wall around": 10.5,
    "lighter": 1.7,
    "bluer": 4.0,
    "bars": 2.1,
    "goes on": -5.5,
    "lopsided": -1.9,
    "size": 1.2,
    "odd size": -2.5,
    "odd shape": -1.3,
    "bias": -5.5,
}
# Whether it repeats the seeds, when only they are known, and when a round has found more.
FIRST: Rule = {
    "likeness": 9.3,
    "correlation": 6.1,
    "crossing": 1.7,
    "column": 2.6,
    "colors": 5.9,
    "colors spill": -6.7,
    "framed": 14.7,
    "wall inside": -8.0,
    "larger": 1.6,
    "bias": -8.6,
}
LATER: Rule = {
    "likeness": 10.8,
    "correlation": 2.9,
    "crossing": 1.6,
    "column": 3.8,
    "colors": 5.2,
    "colors spill": -7.2,
    "framed": 8.7,
    "wall inside": -10.0,
    "larger": 0.9,
    "bias": -6.3,
}
# The same for doors, balconies and all else, which must be much like their seed.
OTHER: Rule = {
    "likeness": 7.4,
    "as seed": 3.8,
    "against best": 1.0,
    "correlation": 4.7,
    "crossing": 3.1,
    "column": -0.9,
    "colors": 4.0,
    "colors spill": -2.6,
    "framed": 10.5,
    "wall inside": 1.7,
    "larger": 0.3,
    "bias": -10.4,
}


def score(rule: Rule, evidence: Mapping[str, Values]) -> Values:
    """Return the logarithm of the odds."""
    return rule["bias"] + sum(rule.get(name, 0) * values for name, values in evidence.items())  # type: ignore[return-value]
