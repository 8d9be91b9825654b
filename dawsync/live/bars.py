"""Which beat of which meter comes next."""

import numpy as np

from dawsync.features.spectra import PLACES
from dawsync.support.arrays import Array
from dawsync.timeline.meter import Meter

_WEIGHT = 0.6  # the network's opinions on successive beats are not independent
_LEAST = 0.02  # the probability of a place that the network rules out
_JUMP = 0.002  # the chance, on each beat, of a move to any other place


class BarCounter:
    """A forward filter over the places in the bar, moved on once a beat."""

    def __init__(self, meter: Meter | None) -> None:
        if meter is None:
            self._places = [(Meter.parse(name), position) for name, position in PLACES]
        else:
            self._places = [(meter, position) for position in range(1, meter.beats + 1)]
        self._next = [
            index + 1 if position < own.beats else index + 1 - own.beats
            for index, (own, position) in enumerate(self._places)
        ]
        self._from_network = np.array([_network_places(*place) for place in self._places])
        self._belief = np.full(len(self._places), 1 / len(self._places))

    def weigh(self, place_probabilities: Array) -> None:
        """Take the network's opinion of the beat that has just passed."""
        self._belief = self._belief * (self._from_network @ place_probabilities + _LEAST) ** _WEIGHT
        self._belief /= self._belief.sum()

    def advance(self) -> None:
        """Move on to the next beat."""
        self._belief[self._next] = self._belief + _JUMP

    def count_in(self, meter: Meter, position: int) -> None:
        """Be sure that this place comes next, if it is one of ours."""
        if (meter, position) in self._places:
            self._belief = np.array([place == (meter, position) for place in self._places]) + _JUMP

    @property
    def place(self) -> tuple[Meter, int]:
        """The meter, and the position in the bar from 1."""
        return self._places[int(self._belief.argmax())]


def _network_places(meter: Meter, position: int) -> Array:
    """How much each of the network's places speaks for ours. In other meters it tells only beat 1 from the rest."""
    if (str(meter), position) in PLACES:
        return np.array([place == (str(meter), position) for place in PLACES], float)
    is_first = np.array([other == 1 for _, other in PLACES])
    alike = is_first == (position == 1)
    return np.asarray(alike * is_first.sum() / alike.sum())
