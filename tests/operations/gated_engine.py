"""A stand-in engine that lets a test choose the moment of a fault: `gated_engine.py FOLDER DAY RESULT`.

It notes each start with its worker's pid. From 3 April on it waits until FOLDER/open exists, or
kills its worker if FOLDER/deadly does.
"""

import json
import os
import signal
import sys
import time
from pathlib import Path

folder, day_file, result_file = map(Path, sys.argv[1:])
day = json.loads(day_file.read_text())["delivery_day"]
with (folder / "starts").open("a") as starts:
    starts.write(f"{day} {os.getppid()}\n")
while day >= "2025-04-03" and not (folder / "open").exists():
    if (folder / "deadly").exists():
        os.kill(os.getppid(), signal.SIGKILL)
    time.sleep(0.05)
result_file.write_text('{"format": "result/1", "status": "feasible", "time_to_first_solution_s": 1.5}')
