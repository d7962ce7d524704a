"""The study of Bazzani, Giovannozzi, Montanari and Turchetti, Phys. Rev. E 107, 064209 (2023)."""

from .analysis.ranking import leader, mean_scores, ranking_numbers, ranking_table
from .analysis.rates import convergence
from .layout import CASE_A, CASES, SCALES, case, cases, label
from .study import Study, ground_truth, replaced
from .summary import summarise

__all__ = [
    "CASES",
    "CASE_A",
    "SCALES",
    "Study",
    "case",
    "cases",
    "convergence",
    "ground_truth",
    "label",
    "leader",
    "mean_scores",
    "ranking_numbers",
    "ranking_table",
    "replaced",
    "summarise",
]
