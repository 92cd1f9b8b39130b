"""Tables whose titles are values: a column for each hour, or for each day."""

from collections.abc import Mapping
from dataclasses import replace

from couplingdesk.market import memory
from couplingdesk.readers.tables.cells import Cell
from couplingdesk.readers.tables.headers import Heading
from couplingdesk.readers.tables.sheets import check_cells
from couplingdesk.readers.tables.table import Column, Table

_BYTES_A_ROW = 150


def unpivot(table: Table, labels: Mapping[int, Cell], label_name: str, value_name: str) -> Table:
    """Make a table with a row for each cell of the columns at the positions in `labels`.

    The rows keep their numbers.
    """
    others = [column for column in table.others if column.position not in labels]
    kept = [*table.columns.values(), *others]
    check_cells(len(table.cells) * len(labels) * (len(kept) + 2))
    memory.spend(len(table.cells) * len(labels) * (_BYTES_A_ROW + 16 * len(kept)))
    long = replace(table, columns={}, others=[], cells=[], row_numbers=[])
    headings = [
        *(column.heading for column in kept),
        Heading(label_name, label_name),
        Heading(value_name, value_name),
    ]
    columns = [Column(long, heading, position) for position, heading in enumerate(headings)]
    long.columns = dict(zip(table.columns, columns, strict=False))
    long.columns |= {label_name: columns[-2], value_name: columns[-1]}
    long.others = columns[len(table.columns) : -2]
    for number, cells in zip(table.row_numbers, table.cells, strict=True):
        shared = [cells[column.position] for column in kept]
        long.cells += [[*shared, label, cells[position]] for position, label in labels.items()]
        long.row_numbers += [number] * len(labels)
    return long
