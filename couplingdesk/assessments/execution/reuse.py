"""Finding an earlier run that can stand for a new one."""

import hashlib
import json
from collections.abc import Iterable
from typing import Any

from sqlmodel import col, select

from couplingdesk.algorithms.runs import RunRequest
from couplingdesk.assessments.planning.engines import EngineSpec
from couplingdesk.core.desk import reading
from models.assessments import Run
from models.settings.engines import Capability

_REUSED = (
    "result_status",
    "time_to_first_solution_s",
    "stopped_at_s",
    "work_to_first_solution",
    "work_by_phase",
    "welfare",
    "market",
    "result_hash",
    "machine",
    "engine_release",
    "output",
)


def reuse_key(
    input_hash: str,
    request: RunRequest,
    engine: EngineSpec,
    needs: tuple[Capability, ...],
    machine: str,
    divisor: int = 1,
) -> str:
    """A hash that is equal for runs of the same day, engine, limits and type of machine."""
    limits = [request.time_limit_s, request.first_solution, request.node_limit, request.work_limit]
    identity: list[object] = [input_hash, engine.model_dump(), machine, limits, request.parameters, needs]
    # Two stored days can be altered into the same one, and still be measured against their own orders.
    if divisor != 1:
        identity.append(divisor)
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()


def find_equal_run(key: str, *, sitting: str | None = None) -> dict[str, Any] | None:
    """The values of the latest run with this key, from the given sitting if one is named."""
    runs = select(Run).filter_by(reuse_key=key)
    if sitting is not None:
        runs = runs.filter_by(sitting=sitting)
    with reading() as desk:
        run = desk.session.exec(runs.order_by(col(Run.id).desc()).limit(1)).first()
        return None if run is None else {name: getattr(run, name) for name in _REUSED}


def find_common_sitting(keys: Iterable[str]) -> str | None:
    """The latest sitting that ran all of these. It stops taking keys as soon as there can be none."""
    sittings: list[str | None] | None = None
    for key in keys:
        with reading() as desk:
            latest_first = select(Run.sitting).filter_by(reuse_key=key).order_by(col(Run.id).desc())
            found = desk.session.exec(latest_first).all()
        sittings = [each for each in found if sittings is None or each in sittings]
        if not sittings:
            return None
    return sittings[0] if sittings else None
