"""Fewer samples to draw, with every peak kept."""

import numpy as np

from analysis.core.arrays import Array


def thin(times: Array, values: Array, columns: int = 1200) -> tuple[Array, Array]:
    """The lowest and the highest sample of each of about `columns` stretches, in time order."""
    length = values.size // columns
    if length < 3:
        return times, values
    whole = values.size - values.size % length
    stretches, starts = values[:whole].reshape(-1, length), np.arange(0, whole, length)
    extremes = [starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)]
    if (rest := values[whole:]).size:
        extremes.append(whole + np.array([rest.argmin(), rest.argmax()]))
    kept = np.unique(np.concatenate([*extremes, [0, values.size - 1]]))
    return times[kept], values[kept]
