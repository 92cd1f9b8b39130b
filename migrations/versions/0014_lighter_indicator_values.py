"""Indicator values that are quicker to insert. No row changes."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"

_TABLE = "indicator_values"


def upgrade() -> None:
    op.drop_index(op.f("ix_indicator_values_dataset_id_zone_party_indicator_delivery_day"), _TABLE)
    with op.batch_alter_table(_TABLE, table_kwargs={"sqlite_with_rowid": False}) as values:
        values.drop_constraint(op.f("fk_indicator_values_dataset_id"), type_="foreignkey")
    if op.get_bind().dialect.name == "postgresql":
        # One statement, so that the primary key is rebuilt once.
        changes = (f'ALTER {name} TYPE varchar COLLATE "C"' for name in ("zone", "party", "indicator"))
        op.execute(sa.text(f"ALTER TABLE {_TABLE} {', '.join(changes)}"))
    op.create_index(
        op.f("ix_indicator_values_dataset_id_zone_party_delivery_day_indicator"),
        _TABLE,
        ["dataset_id", "zone", "party", "delivery_day", "indicator"],
    )
    if op.get_bind().dialect.name == "postgresql":
        # A change of type discards the planner's statistics of the column.
        op.execute(sa.text(f"ANALYZE {_TABLE}"))
