"""Days that the service cleared itself."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    references = {"dataset_id": "datasets.id", "run_id": "runs.id", "result_sha256": "blobs.sha256"}
    op.create_table(
        "clearings",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("dataset_id", sa.Integer(), nullable=True),
        sa.Column("run_id", sa.Integer(), nullable=True),
        sa.Column("delivery_day", sa.Date(), nullable=False),
        sa.Column("day_sha256", sa.String(), nullable=False),
        sa.Column("time_limit_s", sa.Float(), nullable=False),
        sa.Column("requested_by", sa.String(), nullable=False),
        sa.Column("status", sa.String(64), nullable=False),
        sa.Column("engine_version", sa.String(), nullable=True),
        sa.Column("result_sha256", sa.String(), nullable=True),
        sa.Column("result_status", sa.String(), nullable=True),
        sa.Column("stopped_by", sa.String(), nullable=True),
        sa.Column("welfare", sa.Float(), nullable=True),
        sa.Column("error", sa.String(), nullable=True),
        sa.Column("finished_at", sa.DateTime(timezone=True), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_clearings")),
        *(
            sa.ForeignKeyConstraint([column], [target], name=op.f(f"fk_clearings_{column}"))
            for column, target in references.items()
        ),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_clearings_dataset_id_delivery_day"), "clearings", ["dataset_id", "delivery_day"])
    op.create_index(op.f("ix_clearings_run_id"), "clearings", ["run_id"])
