"""The one table reader behind every import.

`sheets` turns a file into cells, `finder` finds the table of a `Layout` among them, and `parsers`
and `units` read each cell by what its whole column shows.
"""

from couplingdesk.readers.tables.finder import read_tables
from couplingdesk.readers.tables.findings import Findings
from couplingdesk.readers.tables.headers import Layout
from couplingdesk.readers.tables.table import Row, Table

__all__ = ["Findings", "Layout", "Row", "Table", "read_tables"]
