"""Widgets. `ThresholdLab` needs a kernel; `Explorer` and `Atlas` work in a static page too."""

from ..publishing import require_book_extra

require_book_extra()

from .atlas import Atlas  # noqa: E402
from .explorer import Explorer  # noqa: E402
from .threshold_lab import ThresholdLab  # noqa: E402

__all__ = ["Atlas", "Explorer", "ThresholdLab"]
