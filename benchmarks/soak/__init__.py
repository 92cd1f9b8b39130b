"""Kills parts of a whole installation at random under load, then checks what the users were promised."""

import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from random import Random

from benchmarks.soak.checks import find_faults
from benchmarks.soak.installation import WEIGHTS, installed
from benchmarks.soak.users import Promises, working


@dataclass(frozen=True)
class Outcome:
    kills: Counter[str]
    promises: Promises
    faults: list[str]


def soak(folder: Path, *, kills: int, seed: int, rate: float, seconds: float, pause_s: float) -> Outcome:
    """Start an installation in `folder`, kill its parts while users work, and look for faults.

    The seed fixes whom to kill, the pauses and what the users send, though not how they interleave.
    """
    random = Random(seed)
    killed = Counter[str]()
    with installed(folder) as installation:
        deadline = time.monotonic() + seconds
        with working(installation, seed=seed, rate=rate) as promises:
            for victim in random.choices(list(WEIGHTS), list(WEIGHTS.values()), k=kills):
                # A part that is still starting holds nothing, and its death would prove nothing.
                installation.wait_for(victim)
                time.sleep(random.uniform(0, 2 * pause_s))
                if time.monotonic() > deadline:
                    break
                installation.kill(victim)
                killed[victim] += 1
        faults = find_faults(installation, promises)
    if killed.total() < kills:
        faults.append(f"the time was up after {killed.total()} of {kills} kills")
    return Outcome(killed, promises, faults)
