"""The authors' own numbers, for comparison."""

import pandas as pd

from chaos_indicators import Henon4D

from ..resources import data_folder


def _read(name: str) -> pd.DataFrame:
    table = pd.read_csv(data_folder() / "published" / name, comment="#")
    rows = table[["tune_x", "tune_y", "epsilon", "mu"]].to_numpy()
    return table.assign(case=[Henon4D((x, y), epsilon, mu) for x, y, epsilon, mu in rows])


def published_counts() -> pd.DataFrame:
    return _read("counts.csv").set_index("case")


def published_survivors() -> dict[Henon4D, int]:
    return published_counts().survivors.to_dict()


def published_order() -> list[str]:
    """The indicators by their mean score in Table 1, best first."""
    means = published_scores().groupby("indicator").score.mean()
    return means.sort_values(ascending=False).index.to_list()


def published_scores() -> pd.DataFrame:
    """The 56 entries of Table 1."""
    return _read("table1.csv")[["case", "indicator", "rank", "score", "uncertainty"]]
