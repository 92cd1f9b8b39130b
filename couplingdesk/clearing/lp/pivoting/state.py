"""All that the compiled method reads and writes."""

from enum import IntEnum
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from couplingdesk.clearing.lp.pivoting.sparse import Indices, Lines, Vector
from couplingdesk.market.arrays import Floats, Ints

Records = NDArray[Any]
Record = Any

NONE = -1
# How far a value may lie off its curve, and how far a price may.
VALUE_TOLERANCE, PRICE_TOLERANCE = 1e-7, 1e-7
# The basis is factorised anew after so many exchanges at the latest.
MAX_EXCHANGES = 1500


class Outcome(IntEnum):
    OPTIMAL = 0
    UNFINISHED = 1
    INFEASIBLE = 2
    # Rounding errors have made the basis, or a proof of infeasibility, unreliable.
    UNSTABLE = 3
    OUT_OF_ROOM = 4


VARIABLE = np.dtype(
    [
        # The level that it is on: values from `begin` to `end`, at prices from `low` to `high`.
        *[(name, np.float64) for name in ("begin", "end", "low", "high")],
        ("value", np.float64),
        ("price", np.float64),
        # In the basis: the squared length of its row of the basis' inverse.
        ("weight", np.float64),
        # During a step: how fast its price moves, its value before, and since when it slides along a slope.
        *[(name, np.float64) for name in ("rate", "value_before", "sliding_since")],
        # Of a ladder: its present, first and last level. A column has the three equal.
        *[(name, np.int32) for name in ("level", "first_level", "last_level")],
        # Its place in the basis, or `NONE`.
        ("position", np.int32),
    ]
)

STATUS = np.dtype(
    [
        # How many rows are shown, and how many were when the basis was last factorised.
        *[(name, np.int64) for name in ("rows", "factorised_rows")],
        # The columns come first among the variables, then the ladders, then a slack for each row shown.
        *[(name, np.int64) for name in ("first_ladder", "first_slack")],
        # The exchanges since then, and the entries that solves have read because of them.
        *[(name, np.int64) for name in ("exchanges", "exchange_reads")],
        ("events", np.int64),
        # Where the search for a variable off its curve goes on, and how far off it must be.
        ("cursor", np.int64),
        ("threshold", np.float64),
        # How far a basic ladder's price may be from that of its value on a slope.
        ("slope_tolerance", np.float64),
        # What stands for an infinite bound.
        ("far", np.float64),
        # The last step's length, in the leaving variable's price.
        ("length", np.float64),
        # The work done since it was last read.
        *[(name, np.int64) for name in ("steps", "step_entries", "pass_entries")],
    ]
)


class Problem(NamedTuple):
    """The whole program, which is only read. A hidden row is shown once it passes one of its alarms."""

    rows: Lines
    cost: Floats
    row_lower: Floats
    row_upper: Floats
    low_alarm: Floats
    high_alarm: Floats
    level_starts: Ints
    level_low: Floats
    level_high: Floats
    quantity_through: Floats
    cost_through: Floats


class Factors(NamedTuple):
    """basis = L U E1 E2 ..., with the rows in the order of their pivots and the variables likewise.

    The triangles are kept by column and by row, without their diagonals: L's is `ones` and U's is `pivots`.
    Each E is the identity with one column replaced, and stands for one exchange since the factorisation.
    """

    lower: Lines
    upper: Lines
    lower_rows: Lines
    upper_rows: Lines
    ones: Floats
    pivots: Floats
    position_of_row: Ints
    row_at_position: Indices
    exchanges: Lines
    exchange_positions: Indices
    exchange_pivots: Floats
    exchange_sums: Floats
    # The exchanges' entries by position, as linked lists that start with the newest.
    newest_entry: Ints
    older_entry: Ints
    exchange_of_entry: Indices

    @classmethod
    def with_room(cls, rows: int, entries: int) -> Self:
        return cls(
            lower=Lines.with_room(rows, entries),
            upper=Lines.with_room(rows, entries),
            lower_rows=Lines.with_room(rows, entries),
            upper_rows=Lines.with_room(rows, entries),
            ones=np.ones(rows),
            pivots=np.empty(rows),
            position_of_row=np.empty(rows, np.int64),
            row_at_position=np.empty(rows, np.uint32),
            exchanges=Lines.with_room(MAX_EXCHANGES, entries),
            exchange_positions=np.empty(MAX_EXCHANGES, np.uint32),
            exchange_pivots=np.empty(MAX_EXCHANGES),
            exchange_sums=np.zeros(MAX_EXCHANGES),
            newest_entry=np.empty(rows, np.int64),
            older_entry=np.empty(entries, np.int64),
            exchange_of_entry=np.empty(entries, np.uint32),
        )


class Scratch(NamedTuple):
    """Room for one step or one factorisation. Its vectors are zero in between."""

    row: Vector
    column: Vector
    rates: Vector
    event_lengths: Floats
    event_variables: Indices
    waiting: Indices
    queue: Indices
    row_counts: Ints
    column_counts: Ints

    @classmethod
    def with_room(cls, rows: int, variables: int) -> Self:
        return cls(
            row=Vector.with_room(rows),
            column=Vector.with_room(rows),
            rates=Vector.with_room(variables),
            event_lengths=np.empty(variables),
            event_variables=np.empty(variables, np.uint32),
            waiting=np.empty(rows, np.uint32),
            queue=np.empty(rows, np.uint32),
            row_counts=np.empty(rows, np.int64),
            column_counts=np.empty(variables, np.int64),
        )


class Answer(NamedTuple):
    """The bounds to solve within, and the optimum in the whole program's terms."""

    lower: Floats
    upper: Floats
    values: Floats
    reduced_costs: Floats
    activity: Floats
    duals: Floats
    fills: Floats
    ladder_costs: Floats
    ladder_slacks: Floats


class State(NamedTuple):
    """The rows shown, as equations: matrix @ columns + ladder - slack = 0."""

    status: Records
    problem: Problem
    variables: Records
    rows: Lines
    # A row's entries of fixed columns come last, from this place on, so that a step need not read them.
    fixed_from: Indices
    columns: Lines
    # Each shown row's place in the program, and the other way round, where it is `NONE` for a hidden row.
    program_rows: Indices
    shown_rows: Ints
    # By position: the basic variable, and how much a step on it promises.
    basis: Indices
    merits: Floats
    factors: Factors
    scratch: Scratch
    answer: Answer
