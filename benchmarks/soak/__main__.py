"""`make soak`. The exit code is 1 if anything was lost, doubled or stuck."""

import shutil
import tempfile
import time
from pathlib import Path
from typing import Annotated

import typer

from benchmarks.soak import soak


def main(
    kills: Annotated[int, typer.Option(min=1)] = 200,
    seed: int = 0,
    rate: Annotated[float, typer.Option(min=0.1, help="Users' actions a second, at most.")] = 6,
    minutes: Annotated[float, typer.Option(min=0.1, help="Stop killing after this long.")] = 30,
    pause_s: Annotated[float, typer.Option(min=0, help="The mean pause before a kill.")] = 1,
) -> None:
    """Kill parts at random under load. Exit with 1 if anything is lost, doubled or stuck."""
    folder = Path(tempfile.mkdtemp(prefix="couplingdesk-soak-"))
    started = time.monotonic()
    outcome = soak(folder, kills=kills, seed=seed, rate=rate, seconds=60 * minutes, pause_s=pause_s)
    promises = outcome.promises
    print(f"Seed {seed}, {time.monotonic() - started:.0f} s, on synthetic records.")
    print(
        f"{outcome.kills.total()} kills:", ", ".join(f"{n} {who}" for who, n in outcome.kills.most_common())
    )
    print(
        f"{promises.writes:,} acknowledged writes, {promises.retried:,} of them after a retry: "
        f"{len(promises.drafted):,} drafts, {len(promises.submitted):,} submissions, "
        f"{len(promises.assessments):,} assessments, {len(promises.imported):,} imports."
    )
    if outcome.faults:
        print(*outcome.faults, f"The logs are in {folder}", sep="\n")
        raise typer.Exit(1)
    print("Nothing was lost, doubled or stuck.")
    shutil.rmtree(folder)


typer.run(main)
