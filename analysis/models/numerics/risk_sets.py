"""Who is at risk at each time of an event: within strata, and after any late entry."""

import numpy as np


class RiskSets:
    """One risk set for each stratum and time of an event, in that order.

    A row is at risk in its own stratum when start < t <= time. Those sets are consecutive, from
    `first` up to but not including `beyond`, so every sum takes one pass over the rows.
    """

    def __init__(
        self,
        time: np.ndarray,
        event: np.ndarray,
        strata: np.ndarray | None = None,
        start: np.ndarray | None = None,
    ) -> None:
        times = np.unique(time[event > 0])
        width = len(times) + 1
        offset = np.zeros(len(time), dtype=int) if strata is None else strata.astype(int) * width
        exits = offset + np.searchsorted(times, time, side="right")
        entries = offset if start is None else offset + np.searchsorted(times, start, side="right")
        events = np.flatnonzero(event)
        self.events = events[np.argsort(exits[events], kind="stable")]  # their rows, set by set
        keys, self.set_of_event, self.tied = np.unique(
            exits[self.events], return_inverse=True, return_counts=True
        )
        self.times = times[keys % width - 1]
        self.first = np.searchsorted(keys, entries, side="right")
        self.beyond = np.searchsorted(keys, exits, side="right")

    def sum_at_risk(self, values: np.ndarray) -> np.ndarray:
        """Return each set's column totals, from a row of values for each row of the data."""
        size = len(self.times) + 1
        changes = _totals(self.beyond, values, size) - _totals(self.first, values, size)
        # Summed from the last set, so that a small late set is not the difference of large sums.
        return np.cumsum(changes[:0:-1], axis=0)[::-1]

    def sum_of_events(self, values: np.ndarray) -> np.ndarray:
        """Return each set's column totals, from a row of values for each of `events`."""
        return _totals(self.set_of_event, values, len(self.times))

    def sum_while_at_risk(self, values: np.ndarray) -> np.ndarray:
        """Return each row's column totals over its sets, from a row of values for each set."""
        running = np.cumsum(np.pad(values, ((1, 0), (0, 0))), axis=0)
        return running[self.beyond] - running[self.first]

    def sizes(self) -> np.ndarray:
        """Return the number at risk in each set."""
        return self.sum_at_risk(np.ones((len(self.first), 1)))[:, 0]


def _totals(codes: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    totals = np.empty((size, values.shape[1]))
    for j, column in enumerate(values.T):
        totals[:, j] = np.bincount(codes, column, size)
    return totals
