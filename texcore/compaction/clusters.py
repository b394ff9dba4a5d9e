"""Tree-structured vector quantization of neighbourhoods (Wei et al. 2008, section 4.2)."""

import heapq
from typing import NamedTuple

import numpy as np

from texcore._core.arrays import Features, Indices, Values
from texcore._jit.kernels import float32, inlined, kernel

LLOYD_STEPS = 3


class Clusters(NamedTuple):
    """Cluster `c` is `members[start[c] : start[c + 1]]`, and its median is the first of them."""

    members: Indices
    start: Indices


def find_clusters(rows: Features, count: int, bound: float = 0.0) -> Clusters:
    """Split the most distorted cluster in two, which cuts the tree at its best rate.

    It ends at `count` clusters, or when none has a root mean square radius above `bound`.
    """
    members = np.arange(len(rows))
    return Clusters(members, np.sort(_split_all(rows, members, count, bound**2)))


@kernel
def _split_all(rows: Features, members: Indices, count: int, bound: float) -> Indices:
    start = [0, len(rows)]
    leaves = [(-_put_median_first(rows, members), 0, len(rows))]
    while leaves and len(start) <= count:
        distortion, first, last = heapq.heappop(leaves)
        if -distortion <= bound * (last - first):
            continue
        middle = first + _split(rows, members[first:last])
        if first < middle < last:
            start.append(middle)
            for low, high in ((first, middle), (middle, last)):
                heapq.heappush(leaves, (-_put_median_first(rows, members[low:high]), low, high))
        else:
            _put_median_first(rows, members[first:last])
    return np.array(start)


@kernel
def _put_median_first(rows: Features, members: Indices) -> float:
    """Put the member nearest the mean first. Return the sum of squared distances from the mean."""
    mean = _average(rows, members)
    total, least, median = 0.0, np.inf, 0
    for item in range(len(members)):
        apart = _measure_distance(rows[members[item]], mean)
        total += apart
        if apart < least:
            least, median = apart, item
    members[0], members[median] = members[median], members[0]
    return total


@kernel
def _split(rows: Features, members: Indices) -> int:
    """Run 2-means from the median and the farthest member. Return the first side's size."""
    near = far = rows[members[0]]
    reach = 0.0
    for member in members:
        if _measure_distance(rows[member], near) > reach:
            reach, far = _measure_distance(rows[member], near), rows[member]
    far = near + (far - near) * float32(0.1)
    count = 0
    for _ in range(LLOYD_STEPS):
        count = 0
        for item in range(len(members)):
            if _measure_distance(rows[members[item]], near) <= _measure_distance(
                rows[members[item]], far
            ):
                members[count], members[item] = members[item], members[count]
                count += 1
        if count in (0, len(members)):
            break
        near, far = _average(rows, members[:count]), _average(rows, members[count:])
    return count


@kernel
def _average(rows: Features, members: Indices) -> Values:
    total = np.zeros(rows.shape[1], np.float32)
    for member in members:
        for axis in range(len(total)):
            total[axis] += rows[member, axis]
    return total / float32(len(members))


@inlined
def _measure_distance(a: Values, b: Values) -> float:
    total = float32(0)
    for axis in range(len(a)):
        total += (a[axis] - b[axis]) ** 2
    return total
