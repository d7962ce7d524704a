"""The bandwidth and the threshold in the reader's hands."""

from typing import Any

import ipywidgets
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from chaos_indicators import feature, ground_truth
from chaos_indicators.classification.mode_tree import DIVISORS, candidates, settled
from chaos_indicators.classification.rules import rule_of
from chaos_indicators.notation import NAMES, power

from ..plots.extras import threshold_sheet
from .picture import Picture


class ThresholdLab(ipywidgets.VBox):
    """Shows a density, the labels from a threshold on it, and their accuracy.

    It opens at the bandwidth that the paper's rule settles on. Moving the bandwidth puts the
    threshold in that density's valley. It can then be moved freely.

    Args:
        result: A grid's, with `log10_le` for the ground truth.
        indicator: The one that is shown first.
        turn: The sample turn that is shown first.
    """

    needs_kernel = True

    def __init__(self, result: xr.Dataset, indicator: str = "rem", turn: int | None = None) -> None:
        self.result, self.truth = result, ground_truth(result, method="kde")
        turns = result.turn.values.tolist()
        choices = {text: name for name, text in NAMES.items() if name in result}
        first = indicator if indicator in result else "log10_le"
        self.indicator = ipywidgets.Dropdown(options=choices, value=first, description="indicator")
        self.turn = ipywidgets.SelectionSlider(
            options=[(power(n), n) for n in turns],
            value=turn or turns[2 * len(turns) // 3],
            description="turn",
        )
        self.bandwidth = ipywidgets.SelectionSlider(
            options=[(f"1/{m:.1f}", k) for k, m in enumerate(DIVISORS)], description="bandwidth"
        )
        self.status = ipywidgets.HTML()
        self.picture = Picture(alt="The density with the threshold, and the labels that follow")
        self._controls = ipywidgets.Box(layout=ipywidgets.Layout(flex_flow="row wrap"))
        super().__init__([self._controls, self.status, self.picture])

        self.turn.continuous_update = self.bandwidth.continuous_update = False
        self.indicator.observe(self._select, "value")
        self.turn.observe(self._select, "value")
        self.bandwidth.observe(self._to_valley, "value")
        self._select()

    def still(self) -> Figure:
        assert self.picture.figure is not None
        return self.picture.figure

    def _select(self, change: Any = None) -> None:
        name = self.indicator.value
        self._rule = rule_of(name)
        self._features = feature(self.result.sel(turn=self.turn.value), name)
        self._histogram = self._rule.histogram(self._features.values[self.truth.survived.values])
        self._valleys = candidates(self._histogram, self._rule.modes)
        threshold = self._rule.threshold(self._histogram)
        self.bandwidth.unobserve(self._to_valley, "value")
        self.bandwidth.value = settled(self._valleys, self._rule.jump) if threshold.found else 0
        self.bandwidth.observe(self._to_valley, "value")
        self._place(threshold)

    def _to_valley(self, change: Any) -> None:
        valley = self._valleys[change.new]
        self._place(self.threshold.value if np.isnan(valley) else valley)

    def _place(self, threshold: float) -> None:
        """Put a new slider at `threshold`, or at the top of its range if there is none.

        If an old one were moved, the browser would fit its value to its range and its step, and
        send that back as if the reader had chosen it.
        """
        low, high = np.nan_to_num(self._histogram[:2]).tolist()
        value = high if np.isnan(threshold) else float(threshold)
        self.threshold = ipywidgets.FloatSlider(
            value,
            min=min(low, value),
            max=max(high, value),
            step=(high - low) / 200 or 1,
            description="threshold",
            continuous_update=False,
        )
        self.threshold.observe(self._draw, "value")
        old = self._controls.children[3:]
        self._controls.children = [self.indicator, self.turn, self.bandwidth, self.threshold]
        for slider in old:
            slider.close()
        self._draw()

    def _draw(self, change: Any = None) -> None:
        threshold, k = self.threshold.value, self.bandwidth.value
        labels = self._features.copy(data=self._rule.labels(self._features.values, threshold))
        self.accuracy = float((labels == self.truth.chaotic).where(self.truth.survived).mean())
        note = " This bandwidth shows one mode only." if np.isnan(self._valleys[k]) else ""
        self.status.value = f"Accuracy: <b>{self.accuracy:.4f}</b>.{note}"
        sheet = threshold_sheet(self._histogram, DIVISORS[k], threshold, labels, self.truth)
        self.picture.show(sheet)
