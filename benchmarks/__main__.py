"""`python -m benchmarks [NAME...]` prints one Markdown table per benchmark."""

import sys
from importlib import import_module

from benchmarks.figures import Skipped

DEFAULT = [
    "engine",
    "intraday",
    "work",
    "scenarios",
    "assessments",
    "reports",
    "days",
    "load",
    "writes",
    "imports",
]

print("Every input is synthetic, except the days of GME and OMIE.")
for name in sys.argv[1:] or DEFAULT:
    print(f"\n### {name}\n\n| Work | Measured | Target | |\n|---|---|---|---|", flush=True)
    try:
        for figure in import_module(f"benchmarks.{name}").measure():
            print(figure, flush=True)
    except Skipped as reason:
        print(f"Skipped: {reason}")
