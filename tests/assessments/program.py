"""A stand-in for an outside engine: `program.py BEHAVIOUR DAY [RESULT] [--option value]...`.

It clears nothing. Its time is a function of the day, so verdicts in tests do not depend on the clock.
"""

import json
import os
import sys
import time


def counted(day, options):
    """One second, and a tenth more for each block."""
    seconds = round((1 + len(day.get("blocks", [])) / 10) * float(options.get("--effort", 1)), 6)
    return {"format": "result/1", "status": "feasible", "time_to_first_solution_s": seconds}


def drifting(day, options):
    """Searches a node further on every call, and its price and welfare follow the node that it stops at."""
    nodes = int(options.get("--nodes", note_call(options)))
    prices = {zone["id"]: [float(nodes)] * 24 for zone in day["zones"]}
    return counted(day, options) | {"nodes": nodes, "prices": prices, "welfare": float(options["--seconds"])}


def scripted(day, options):
    """Takes `--per-block` seconds for each block, beside one for the day, and keeps to its limits.

    `--slow-days` multiplies the time of altered days by their date, and `--pauses` that of the nth calls.
    With `--work` it counts 1,000 units a second. A block in a group weighs `--grouped` more.
    """
    blocks = day.get("blocks", [])
    weight = len(blocks) + float(options.get("--grouped", 0)) * sum(
        bool(b.get("exclusive_group")) for b in blocks
    )
    seconds = 1 + float(options.get("--per-block", 0.1)) * weight
    if day.get("notes"):
        seconds *= json.loads(options.get("--slow-days", "{}")).get(day["delivery_day"], 1)
        seconds *= (
            float(options.get("--unlucky", 1)) if round(sum(b["price"] for b in blocks) * 100) % 2 else 1
        )
    if "--log" in options:
        seconds *= json.loads(options["--pauses"]).get(str(note_call(options)), 1)
    work, work_limit = round(1000 * seconds), int(options.get("--work-limit", 10**12))
    work_done = min(work, work_limit, round(1000 * float(options["--seconds"])))
    result = {"format": "result/1", "status": "no_solution", "time_to_first_solution_s": None}
    if work_done == work:
        result |= {
            "status": "feasible",
            "time_to_first_solution_s": round(seconds, 6),
            "welfare": 100 * len(blocks),
        }
    if "--work" in options:
        result |= {"work": work_done, "work_to_first_solution": work if work_done == work else None}
    return result


def note_call(options):
    with open(options["--log"], "a+") as log:  # noqa: PTH123 (pathlib doubles the time to start)
        log.write(f"{os.getpid()}\n")
        log.seek(0)
        return len(log.readlines())


def main(behaviour, day_file, *rest):
    result_file, rest = (None, rest) if len(rest) % 2 == 0 else (rest[0], rest[1:])
    options = dict(zip(rest[::2], rest[1::2], strict=True))
    with open(day_file) as file:  # noqa: PTH123
        day = json.load(file)
    print(f"reading {day['delivery_day']}", file=sys.stderr, flush=True)
    if behaviour == "crash" or (behaviour == "flaky" and note_call(options) == 1):
        sys.exit("the licence server is down")
    if behaviour == "hang":
        os.fork()
        note_call(options)
        time.sleep(600)
    if behaviour == "chatty":
        print("x" * 3_000_000, dict(os.environ), options, "\0the end")
    if behaviour == "silent":
        return
    solve = {"drifting": drifting, "scripted": scripted}.get(behaviour, counted)
    answer = options.get("--answer") or json.dumps(solve(day, options))
    with open(result_file or 1, "w") as file:  # noqa: PTH123
        file.write(answer)


if __name__ == "__main__":
    main(*sys.argv[1:])
