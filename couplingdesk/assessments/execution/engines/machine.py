"""The type of machine that a time was taken on. Times from different types are never mixed by reuse."""

import os
import platform
from functools import cache
from pathlib import Path


@cache
def this_machine() -> str:
    """Describe this machine by its processor, cores and system."""
    return f"{_processor()}, {os.cpu_count()} cores, {platform.system()} {platform.machine()}"


def _processor() -> str:
    try:
        lines = Path("/proc/cpuinfo").read_text().splitlines()
    except OSError:
        lines = []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith(("model name", "CPU part")))
    return next(names, platform.processor() or "unknown processor")
