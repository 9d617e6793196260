"""The paths through a logic tree, and the fractiles of their hazard curves."""

import math
from collections.abc import Mapping

import numpy as np

from analysis.core.arrays import Array, Indices
from analysis.hazard.study import Choices, Study

# Of more paths than this, so many are drawn by their weights.
MOST_PATHS = 4096


def model_node(setting: str) -> str:
    """A name that no node of the file can have."""
    return f"\n{setting}"


def _nodes(study: Study) -> dict[str, tuple[float, ...]]:
    used = {family.tectonic_setting for family in study.families}
    return dict(study.nodes) | {
        model_node(setting): tuple(branch.weight for branch in branches)
        for setting, branches in study.models.items()
        if setting in used
    }


def path_count(study: Study) -> int:
    return math.prod(len(weights) for weights in _nodes(study).values())


def _paths(study: Study) -> tuple[dict[str, Indices], Array]:
    """The branch that each path takes at each node, and the paths' weights."""
    nodes, count = _nodes(study), path_count(study)
    taken, weights = {}, np.ones(min(count, MOST_PATHS))
    rest, random = np.arange(weights.size), np.random.default_rng(0)
    for name, own in nodes.items():
        if count <= MOST_PATHS:
            rest, taken[name] = np.divmod(rest, len(own))
            weights *= np.array(own)[taken[name]]
        else:
            # A Latin hypercube gives each branch its weight exactly.
            even = (random.permutation(MOST_PATHS) + 0.5) / MOST_PATHS
            taken[name] = np.searchsorted(np.cumsum(own)[:-1], even)
    return taken, weights


def fractiles(study: Study, terms: Mapping[Choices, Array], shape: tuple[int, ...]) -> Array:
    """[fractile, measure, level]: at each level, the least rate with that much weight at or below.

    A path's curves are the sum of the `terms` [measure, level] whose choices it makes.
    """
    wanted = np.array(study.calculation.fractiles) / 100 * (1 - 1e-12)
    found = np.zeros((wanted.size, *shape))
    if not (terms and wanted.size):
        return found
    taken, weights = _paths(study)
    made = np.ones((weights.size, len(terms)))
    for column, choices in enumerate(terms):
        for node, branch in choices:
            made[:, column] *= taken[node] == branch
    for k in range(shape[0]):
        curves = made @ np.array([term[k] for term in terms.values()])
        found[:, k] = np.quantile(curves, wanted, axis=0, weights=weights, method="inverted_cdf")
    return found
