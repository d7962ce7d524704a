"""The command line."""

import argparse
from pathlib import Path


def main() -> None:
    from ..paper.campaign import Campaign

    parser = argparse.ArgumentParser(prog="chaos-indicators")
    campaign = parser.add_subparsers(required=True).add_parser("campaign")
    campaign.add_argument("--parts", type=int, nargs="+", choices=[1], default=[1])
    campaign.add_argument("--out", type=Path, default=Path("data"))
    arguments = parser.parse_args()
    Campaign(arguments.out).run(arguments.parts)
