"""Why a day is infeasible: the lines, line sets and zones whose limits would have to give."""

from collections.abc import Callable

import numpy as np

from couplingdesk.clearing.lp.program import Builder
from couplingdesk.clearing.lp.warm_solver import solve_once
from couplingdesk.clearing.model import Model
from couplingdesk.clearing.work import Meter
from couplingdesk.market.arrays import Floats, Ints

# A zone's balance gives last, so that a limit is named wherever lifting it would do.
_BALANCE_COST = 1000.0
_MW = 1e-5
_MAX_CAUSES = 20
_NOUNS = {"lines": "line", "line_sets": "line set", "zones": "zone"}

# From the place of a row among its kind to its subject, its period, and what is wrong.
_Describe = Callable[[int], tuple[str, int, str]]


def infeasibility_causes(model: Model, meter: Meter) -> list[str]:
    """A sentence for each limit that is passed when the day is cleared with the least excess over them."""
    elastic = _ElasticProgram(model)
    point = solve_once(elastic.builder.build(), meter)
    causes: dict[tuple[str, str], str] = {}
    for slack, describe in elastic.slacks if point else ():
        excess = point.values[slack].sum(axis=0) if point else np.zeros(0)
        for i in np.flatnonzero(excess > _MW).tolist():
            subject, period, fault = describe(i)
            causes.setdefault(
                (subject, fault), f"{subject}, period {period + 1}: {fault}, by {excess[i]:.6g} MW"
            )
    return list(causes.values())[:_MAX_CAUSES] or [
        "the network's limits can be met only with blocks or complex orders that cannot be accepted"
    ]


class _ElasticProgram:
    """The day's program with no costs but those of passing a limit."""

    def __init__(self, model: Model) -> None:
        self._model, self.builder = model, Builder()
        self.slacks: list[tuple[Ints, _Describe]] = []
        program, network, builder = model.program, model.network, self.builder
        lower, upper = program.lower.copy(), program.upper.copy()
        flows = np.concatenate([network.forward, network.backward])
        lower[flows], upper[flows] = np.minimum(lower[flows], 0), np.maximum(upper[flows], 0)
        upper[model.curtailment_columns] = model.book.price_takers.quantity
        rows, columns = builder.rows(program.row_lower, program.row_upper), builder.columns(lower, upper)
        builder.put_matrix(rows, columns, program.matrix)
        builder.put(rows[: len(program.ladders)], builder.columns(0.0, program.ladders.totals), 1.0)
        self._loosen_limits()
        self._loosen_forced_flows(flows)
        self._loosen_zones()

    def _loosen_limits(self) -> None:
        day, network = self._model.book.day, self._model.network
        for kind in network.limit_rows:
            subjects = [f"{_NOUNS[kind.parts]} {getattr(day, kind.parts)[i].id}" for i in kind.part]
            what = f"its {kind.limit}" + (" on the net position" if kind.parts == "zones" else "")
            self._loosen(kind.rows, subjects, kind.period, f"{what} cannot be kept")
        for named, region, model in zip(
            day.flow_based, self._model.book.regions, network.regions, strict=True
        ):
            subjects = [
                f"constraint {constraint.id} of region {named.id}" for constraint in named.constraints
            ]
            self._loosen(model.constraint_rows, subjects, region.period, "its margin cannot be kept")

    def _loosen_forced_flows(self, flows: Ints) -> None:
        program, network, day = self._model.program, self._model.network, self._model.book.day
        lines = np.concatenate([np.arange(len(day.lines)), np.flatnonzero(network.two_way)])
        place, period = np.nonzero((program.lower[flows] > 0) | (program.upper[flows] < 0))
        columns, subjects = flows[place, period], [f"line {day.lines[i].id}" for i in lines[place]]
        rows = self._bounds_as_rows(columns, program.lower[columns], program.upper[columns])
        self._loosen(rows, subjects, period, "the flow that its capacity forces cannot be carried")

    def _loosen_zones(self) -> None:
        book, cells, takers = self._model.book, self._model.book.cells, self._model.book.price_takers
        subjects = [f"zone {book.day.zones[i].id}" for i in cells.zone]
        local = np.flatnonzero(takers.curtailable < takers.quantity)
        rows = self._bounds_as_rows(self._model.curtailment_columns[local], 0, takers.curtailable[local])
        cell = takers.cell[local]
        self._loosen(rows, [subjects[i] for i in cell], cells.first[cell], "local matching cannot be kept")
        balances = np.arange(cells.zone_count)
        self._loosen(balances, subjects, cells.first, "it cannot be balanced", cost=_BALANCE_COST)

    def _bounds_as_rows(self, columns: Ints, lower: Floats | float, upper: Floats) -> Ints:
        rows = self.builder.rows(lower, upper)
        self.builder.put(rows, columns, 1.0)
        return rows

    def _loosen(self, rows: Ints, subjects: list[str], periods: Ints, fault: str, cost: float = 1.0) -> None:
        slack = self.builder.columns(np.zeros((2, len(rows))), np.inf, cost)
        self.builder.put(rows, slack, [[1.0], [-1.0]])
        self.slacks.append((slack, lambda i: (subjects[i], int(periods[i]), fault)))
