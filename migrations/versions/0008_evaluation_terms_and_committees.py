"""Evaluations keep their terms, and committees get questions, positions and several approvers.

The terms of a stored evaluation are read from its assessment's inputs and report. No column of an earlier
release changes its value.
"""

import gzip
import json
from datetime import UTC, date, datetime
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

_JSON = sa.JSON(none_as_null=True)
_ORDERS = (
    "block_orders",
    "exclusive_groups",
    "linked_families",
    "complex_orders",
    "demand_merit_orders",
    "supply_merit_orders",
    "pun_orders",
)
_RESTRICTING = {
    "cap_product",
    "remove_product",
    "remove_requirement",
    "replace_product",
    "convert_complex_orders",
    "engine_parameter",
}
_THRESHOLD = ("kind", "scenario", "share_of_days_pct", "limit_rt", "mean_limit_rt")


def upgrade() -> None:
    _add_columns()
    _create_positions()
    _name_approvers()
    _name_exceptions()
    _fill_in_evaluations()


def _add_columns() -> None:
    lists = {
        "rfcs": ("warnings", "votes"),
        "evaluations": ("what_if", "companions"),
        "decisions": ("approvers", "positions"),
        "parameter_proposals": ("approvers",),
        "publications": ("approvers",),
    }
    for table, names in lists.items():
        for name in names:
            op.add_column(table, sa.Column(name, _JSON, nullable=False, server_default="[]"))
    for name in ("stale_because", "questions", "answers"):
        op.add_column("rfcs", sa.Column(name, sa.String(), nullable=True))
    op.add_column("rfcs", sa.Column("answer_due_on", sa.Date(), nullable=True))
    op.add_column("rfcs", sa.Column("proposed_revision", _JSON, nullable=True))
    op.add_column(
        "evaluations", sa.Column("shrunken_orders", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    op.add_column("evaluations", sa.Column("terms", _JSON, nullable=True))
    op.add_column("evaluations", sa.Column("set_aside_because", sa.String(), nullable=True))
    op.add_column("decisions", sa.Column("exception", sa.String(), nullable=True))
    with op.batch_alter_table("corrective_measures") as measures:
        measures.add_column(sa.Column("grounds_deterioration_id", sa.Integer(), nullable=True))
        measures.create_foreign_key(
            op.f("fk_corrective_measures_grounds_deterioration_id"),
            "deteriorations",
            ["grounds_deterioration_id"],
            ["id"],
        )


def _create_positions() -> None:
    references = {
        "rfc_id": "rfcs.id",
        "evaluation_id": "evaluations.id",
        "after_decision_id": "decisions.id",
        "party": "parties.code",
    }
    op.create_table(
        "positions",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("rfc_id", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("evaluation_id", sa.Integer(), nullable=True),
        sa.Column("after_decision_id", sa.Integer(), nullable=True),
        sa.Column("side", sa.String(64), nullable=False),
        sa.Column("party", sa.String(), nullable=True),
        sa.Column("author", sa.String(), nullable=False),
        sa.Column("outcome", sa.String(64), nullable=False),
        sa.Column("text", sa.String(), nullable=False),
        sa.Column("recorded_on", sa.Date(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_positions")),
        *(
            sa.ForeignKeyConstraint([column], [target], name=op.f(f"fk_positions_{column}"))
            for column, target in references.items()
        ),
    )
    op.create_index(op.f("ix_positions_rfc_id"), "positions", ["rfc_id"])


def _name_approvers() -> None:
    """So far each was approved by one person."""
    approved = {
        "decisions": "SELECT id, recorded_by FROM decisions",
        "parameter_proposals": "SELECT id, decided_by FROM parameter_proposals WHERE version IS NOT NULL",
        "publications": "SELECT id, approved_by FROM publications WHERE approved_by IS NOT NULL",
    }
    for name, query in approved.items():
        table = sa.table(name, sa.column("id"), sa.column("approvers", _JSON))
        for record_id, approver in op.get_bind().execute(sa.text(query)).all():
            op.get_bind().execute(table.update().where(table.c.id == record_id).values(approvers=[approver]))


def _name_exceptions() -> None:
    op.execute(
        """
        UPDATE decisions SET exception = CASE
            WHEN decided_by = 'tribunal' THEN 'ruling'
            WHEN rfc_id IN (SELECT id FROM rfcs WHERE research) THEN 'research'
            ELSE 'corrective_measure' END
        WHERE outcome = 'approved' AND evaluation_id IN (SELECT id FROM evaluations WHERE NOT passed)
        """
    )


def _fill_in_evaluations() -> None:
    connection = op.get_bind()
    evaluations = sa.table(
        "evaluations",
        sa.column("id"),
        sa.column("shrunken_orders", sa.Boolean()),
        *(sa.column(name, _JSON) for name in ("what_if", "companions", "terms")),
    )
    simulated = sa.text(
        """
        SELECT e.id, e.rfc_id, a.created_at, a.inputs_hash, a.report_hash
        FROM evaluations e JOIN assessments a ON a.id = e.assessment_id
        WHERE a.report_hash IS NOT NULL
        """
    ).columns(created_at=sa.DateTime(timezone=True))
    for row in connection.execute(simulated).all():
        inputs, report = _read_blob(row.inputs_hash), _read_blob(row.report_hash)
        facts = {
            "shrunken_orders": _has_shrunken_orders(inputs, report),
            "what_if": _what_if(inputs, _market_date(row.created_at)),
            "companions": _companions(inputs, report, row.rfc_id),
            "terms": _terms(inputs, report),
        }
        connection.execute(evaluations.update().where(evaluations.c.id == row.id).values(facts))


def _read_blob(sha256: str) -> Any:
    query = sa.text("SELECT gzipped FROM blobs WHERE sha256 = :sha256")
    return json.loads(gzip.decompress(op.get_bind().execute(query, {"sha256": sha256}).scalar_one()))


def _market_date(moment: datetime) -> date:
    return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(ZoneInfo("Europe/Brussels")).date()


def _has_shrunken_orders(inputs: Any, report: Any) -> bool:
    return any(
        round(scenario["usage"].get(product, 0) - inputs["usage"].get(product, 0), 6) > 0
        for scenario in report["scenarios"]
        for product in _ORDERS
    )


def _what_if(inputs: Any, posted_on: date) -> list[str]:
    as_of = date.fromisoformat(inputs["as_of"])
    chosen = {
        "growth_rates": any(rate["source"] == "given" for rate in inputs["growth"]),
        "as_of": as_of < posted_on or as_of.year > posted_on.year,
        "seed": inputs["seed"] != 0,
    }
    return [*inputs["overrides"], *(name for name, is_own in chosen.items() if is_own)]


def _companions(inputs: Any, report: Any, rfc_id: int) -> list[dict[str, Any]]:
    """The group that could go ahead, and the approved requests, which the near future held."""
    ahead = report["selection"]["best_group"]
    included = {each for scenario in report["scenarios"] for each in scenario["rfcs"]}
    beside = [rfc for rfc in inputs["rfcs"] if rfc["id"] in ahead and rfc["id"] != rfc_id]
    return [
        {
            **{name: rfc[name] for name in ("id", "reference", "revision")},
            "simulated": True,
            # The historical scenario had to pass without the roadmap, so only the group can be relied on.
            "relied_on": rfc_id in ahead and rfc in beside and any(map(_relieves, rfc["alterations"])),
        }
        for rfc in (*beside, *(rfc for rfc in inputs["roadmap"] if rfc["id"] in included))
    ]


def _relieves(alteration: Any) -> bool:
    shrinks = any(factor < 1 for factor in alteration.get("factors", {}).values())
    declines = any(rate < 0 for rate in alteration.get("rates", {}).values())
    return alteration["kind"] in _RESTRICTING or shrinks or declines


def _terms(inputs: Any, report: Any) -> dict[str, Any]:
    parameters, selection = inputs["parameters"], report["selection"]
    rows = [row for row in parameters["thresholds"] if row["kind"] in (None, "impact")]
    return {
        "dataset": inputs["dataset"],
        "days": {day: frozen["day_hash"][:16] for day, frozen in inputs["days"].items()},
        "as_of": inputs["as_of"],
        "seed": inputs["seed"],
        "growth": {rate["indicator"]: rate["rate"] for rate in inputs["growth"] if rate["rate"] is not None},
        "limits": {
            "thresholds": [[row[name] for name in _THRESHOLD] for row in rows],
            "running_time_s": parameters["running_time_s"].get(inputs["engine"]["name"]),
            "calibration_factor": parameters["calibration_factor"],
            "hard_limit_s": parameters["hard_limit_s"],
        },
        "calibrated": report["running_time"]["source"] == "calibrated",
        "marginal_pass": any(
            group["marginal"] for group in selection["groups"] if group["rfcs"] == selection["best_group"]
        ),
    }
