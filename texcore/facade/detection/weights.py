"""How the detector weighs its evidence, as logistic rules. benchmarks/fit_detector.py fits them."""

from collections.abc import Mapping

from texcore.arrays import Array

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
    "likeness": 8.3,
    "correlation": 5.6,
    "crossing": 1.5,
    "column": 2.7,
    "colors": 6.7,
    "colors spill": -7.1,
    "framed": 15.4,
    "wall inside": -7.1,
    "larger": 1.5,
    "bias": -8.6,
}
LATER: Rule = {
    "likeness": 10.2,
    "correlation": 3.2,
    "crossing": 1.8,
    "column": 3.2,
    "colors": 5.6,
    "colors spill": -7.0,
    "framed": 8.7,
    "wall inside": -9.4,
    "larger": 0.9,
    "bias": -6.6,
}


def score(rule: Rule, evidence: Mapping[str, Array]) -> Array:
    """The logarithm of the odds."""
    return rule["bias"] + sum(rule[name] * values for name, values in evidence.items())  # type: ignore[return-value]
