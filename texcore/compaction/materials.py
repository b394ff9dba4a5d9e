"""Tell the distinct materials of one texture set apart, such as paint, bare wood and metal."""

from itertools import combinations

import numpy as np

from texcore._core.arrays import Features, Indices
from texcore.compaction.clusters import find_clusters

FIRST_CLUSTERS = 8
MIN_MATERIAL_SHARE = 0.01
MIN_MATERIAL_DISTANCE = 0.08  # in sRGB
MIN_SEPARATION = 2.0  # in sums of two clusters' spreads. The halves of an even ramp have 1.73


def find_materials(by_panel: Features, looks: Features, seen: Indices) -> Indices:
    """Cluster the panels' looks, and then merge the clusters that have no gap between them."""
    members, start = find_clusters(by_panel[seen], FIRST_CLUSTERS)
    halfway = (looks + by_panel) / 2  # chips do not make a panel another material; shading neither
    groups = [halfway[seen[part]] for part in np.split(members, start[1:-1])]
    while len(groups) > 1:
        pairs = combinations(range(len(groups)), 2)
        least, a, b = min((_measure_separation(groups[a], groups[b]), a, b) for a, b in pairs)
        if least > MIN_SEPARATION:
            break
        groups[a] = np.r_[groups[a], groups.pop(b)]
    centres = [g.mean(axis=0) for g in groups if len(g) >= MIN_MATERIAL_SHARE * len(seen)]
    distances = np.stack([((by_panel - centre) ** 2).sum(axis=1) for centre in centres])
    return distances[np.unique(distances[:, seen].argmin(axis=0))].argmin(axis=0)


def _measure_separation(first: Features, second: Features) -> float:
    apart = first.mean(axis=0) - second.mean(axis=0)
    if (distance := float(np.linalg.norm(apart))) < MIN_MATERIAL_DISTANCE:
        return distance
    spread = sum((rows * apart).sum(axis=1).std() for rows in (first, second)) / distance
    return distance / (spread + 1e-6)
