from helpers import ROOT

from chaos_indicators.paper import cost
from chaos_indicators.paper.beyond import Beyond
from chaos_indicators.paper.comparison import Comparison
from chaos_indicators.paper.headline import coverage, improved, reproduced
from chaos_indicators.paper.published import published_scores


def test_the_readme_says_what_the_data_say():
    readme = " ".join((ROOT / "README.md").read_text().split())
    for sentence in (reproduced(Comparison()), improved(Beyond()), coverage()):
        assert sentence in readme
    for work in cost.WORKS:
        measured = cost.benchmark()["costs"][work]
        assert f"| {measured['ns']:.2f} | {measured['slots']:.0f} |" in readme


def test_the_published_table_is_whole_and_ranked():
    table = published_scores()
    assert table.groupby("case", sort=False).indicator.nunique().tolist() == [7] * 8
    assert table.query("rank == 1").indicator.unique().tolist() == ["log10_gali4"]
