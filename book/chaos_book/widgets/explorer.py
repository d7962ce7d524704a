"""The library's explorer, with the paper's cases."""

from typing import Any

from chaos_indicators import widgets

from ..paper.layout import CASES, label


class Explorer(widgets.Explorer):
    """The Hénon map with sliders, and with the paper's cases as presets."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        options.setdefault("presets", {label(case): case for case in CASES})
        super().__init__(*arguments, **options)
