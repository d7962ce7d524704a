"""The paper's rule for one indicator: its feature, the threshold on it, and the labels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..indicators.catalogue import INDICATORS, spelt_out
from ..indicators.features import Feature
from .mode_tree import Histogram, Threshold, mode_tree


@dataclass(frozen=True)
class Rule(Feature):
    def histogram(self, features: np.ndarray) -> Histogram:
        return Histogram.of(features, self.floor)

    def threshold(self, histogram: Histogram) -> Threshold:
        found = mode_tree(histogram, self.modes, self.jump)
        return Threshold(self.lowest) if found < self.lowest else found

    def labels(self, features: np.ndarray, threshold: ArrayLike) -> np.ndarray:
        """True is chaotic. Without a threshold, only what is lost or past the floor is."""
        if self.chaos_is_high:
            return np.greater(features, threshold) | np.isnan(features)
        return np.less(features, threshold) | ~(features > self.floor)


#: For values that are features already, with chaos on the high side.
PLAIN = Rule("{}")


def features() -> dict[str, Feature]:
    return {name: record.feature for name, record in INDICATORS.items() if record.feature}


def drawn(indicator: str) -> Feature | None:
    """What a map shows of an `indicator`."""
    record = INDICATORS[indicator]
    return (record.limit and record.limit.drawn) or record.feature


def rule_of(indicator: object) -> Rule:
    """The paper's rule for an `indicator`: its `histogram`, its `threshold` and its `labels`."""
    known = features()
    return Rule(**vars(known[checks.one_of("indicator", spelt_out(indicator), known)]))
