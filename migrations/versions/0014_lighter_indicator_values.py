"""Indicator values that are quicker to insert. No row changes."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"

_TABLE = "indicator_values"
_INDEX = "ix_indicator_values_dataset_id_zone_party_delivery_day_indicator"
# For the primary key and the index: the table's rows, then how many share the first column, the first two,
# and so on. The figures are those of ten years of 60 zones and 8 indicators, rounded.
_USUAL_SHAPE = {_TABLE: "2000000 2000000 500 8 8 1 1", _INDEX: "2000000 2000000 30000 30000 8 1"}


def upgrade() -> None:
    op.drop_index(op.f("ix_indicator_values_dataset_id_zone_party_indicator_delivery_day"), _TABLE)
    with op.batch_alter_table(_TABLE, table_kwargs={"sqlite_with_rowid": False}) as values:
        values.drop_constraint(op.f("fk_indicator_values_dataset_id"), type_="foreignkey")
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    if not is_sqlite:
        # One statement, so that the primary key is rebuilt once.
        changes = (f'ALTER {name} TYPE varchar COLLATE "C"' for name in ("zone", "party", "indicator"))
        op.execute(f"ALTER TABLE {_TABLE} {', '.join(changes)}")
    op.create_index(op.f(_INDEX), _TABLE, ["dataset_id", "zone", "party", "delivery_day", "indicator"])
    if is_sqlite:
        _state_usual_shape()
    else:
        # A change of type discards the planner's statistics of the column.
        op.execute(f"ANALYZE {_TABLE}")


def _state_usual_shape() -> None:
    """Give SQLite statistics, which it never gathers by itself. Without them it would ignore the index."""
    # Analysing the schema table creates the table of statistics, and afterwards loads it.
    op.execute("ANALYZE sqlite_master")
    insert = sa.text("INSERT INTO sqlite_stat1 VALUES (:table, :index, :shape)")
    for index, shape in _USUAL_SHAPE.items():
        op.execute(insert.bindparams(table=_TABLE, index=index, shape=shape))
    op.execute("ANALYZE sqlite_master")
