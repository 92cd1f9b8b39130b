"""Clears a day: reads it, builds its model, searches, and writes the result."""

import dataclasses
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from couplingdesk import __version__
from couplingdesk.clearing.book import Book
from couplingdesk.clearing.exchanges import scheduled_exchanges
from couplingdesk.clearing.forecast import forecast
from couplingdesk.clearing.infeasibility import infeasibility_causes
from couplingdesk.clearing.lp.simplex import NumericalTrouble
from couplingdesk.clearing.lp.warm_solver import load_compiled_code
from couplingdesk.clearing.model import Model
from couplingdesk.clearing.region_exchanges import region_exchanges
from couplingdesk.clearing.search.budget import Budget
from couplingdesk.clearing.search.strategy import Search
from couplingdesk.clearing.supply import Supply
from couplingdesk.clearing.verify import Verifier
from couplingdesk.clearing.work import Meter, Stop
from couplingdesk.errors import Fault, InvalidInput
from couplingdesk.market.arrays import DayArrays
from couplingdesk.market.day import MarketDay
from couplingdesk.market.files import decode_day
from couplingdesk.market.fit import check_fit
from couplingdesk.market.output import output_indicators
from couplingdesk.market.result import EngineName, Result
from couplingdesk.market.validation import validated_arrays

NAME = "builtin"
VERSION = __version__
_ENGINE = EngineName(NAME, VERSION)


@dataclasses.dataclass(frozen=True)
class Options:
    """The limits of a run. With none, the search goes on until it has proven the best solution.

    A large day is never proven. A day has a solution under `work_limit` exactly if its
    `work_to_first_solution` is at most that.
    """

    time_limit_s: float | None = 60.0
    node_limit: int | None = None
    first_solution: bool = False
    work_limit: int | None = None


def clear(
    data: Path | bytes | MarketDay,
    options: Options | None = None,
    *,
    cancelled: Callable[[], bool] | None = None,
) -> Result:
    """Clear one day (AM 4). The time to first solution includes reading and validating it.

    Compiling the solver, or loading its code, comes before the clock starts. `cancelled` is asked a few times
    a second; a cancelled run returns what it has, as at a time limit.

    Raises `InvalidInput` for a bad day, and `SolverError` if the engine itself fails.
    """
    options = options or Options()
    load_compiled_code()
    budget = Budget(options.time_limit_s, cancelled, options.work_limit)
    data = data.read_bytes() if isinstance(data, Path) else data
    day = data if isinstance(data, MarketDay) else decode_day(data)
    arrays = validated_arrays(day)
    _refuse_pun_orders(day)
    read = budget.elapsed()

    times = {"input_reading_time_s": read}
    try:
        _count_reading(day, arrays, budget)
        search = _prepare(day, arrays, budget)
    except Stop as stop:
        result = Result("result/1", "no_solution", None, _ENGINE, nodes=0, stopped_by=stop.reason)
        first_work = None
    else:
        times["day_creation_time_s"] = budget.elapsed() - read
        search.run(first_solution=options.first_solution, node_limit=options.node_limit)
        result, first_work = _result(search), search.evaluator.work_to_first_solution
        times |= search.times
    result = replace(
        result,
        indicators=times,
        work=budget.work,
        work_to_first_solution=sum(first_work.values()) if first_work else None,
        work_by_phase=first_work or budget.by_phase,
    )
    return replace(result, indicators=output_indicators(day, result, arrays).total)


def verify_result(day: MarketDay, result: Result) -> list[str]:
    """Check any engine's result (AM 4(7)), and return a sentence for each requirement that it breaks."""
    verifier = Verifier(day, validated_arrays(day))
    check_fit(day, result)
    return list(verifier.result_violations(result))


def _count_reading(day: MarketDay, arrays: DayArrays, meter: Meter) -> None:
    """Count the work of reading from the day's content, so that its layout makes no difference."""
    records = len(day.curves) + 2 * len(day.blocks) + len(day.merit_orders) + len(arrays.complex_prices) // 4
    records += sum(len(region.constraints) for region in day.flow_based)
    numbers = (2 if arrays.curve_end_prices is None else 3) * len(arrays.curve_prices)
    numbers += arrays.block_quantities.size + sum(ptdf.size for ptdf in arrays.ptdfs)
    numbers += 2 * day.periods * (len(day.lines) + len(day.boundaries))
    with meter.phase("reading"):
        meter.count(days_read=1, records_read=records, numbers_read=numbers)


def _prepare(day: MarketDay, arrays: DayArrays, budget: Budget) -> Search:
    """Build the model of a day, and a search that has not begun."""
    with budget.phase("model_building"):
        book = Book(day, arrays)
        supply = Supply(book)
        budget.count(models_built=1, steps_merged=len(book.offers.price) + len(supply.ladders.low))
        with budget.phase("price_forecast"):
            expected = forecast(book, supply, budget)
        model = Model(book, supply, expected.prices)
        budget.count(
            entries_written=model.program.size, orders_listed=len(book.offers.cell) + model.order_count
        )
        budget.count(complex_orders_listed=len(book.complex), complex_steps_listed=len(book.complex.price))
        return Search(model, expected, Verifier(day, arrays), budget)


def _result(search: Search) -> Result:
    """The result of a search that has ended, with the tie rules applied."""
    day, budget = search.evaluator.model.book.day, search.evaluator.budget
    status, solution, found = search.status, search.final_solution(), search.evaluator.improvements
    bound = solution.welfare if solution and status == "optimal" else search.welfare_bound()
    result = Result(
        format="result/1",
        status=status,
        time_to_first_solution_s=found[0].seconds if found else None,
        engine=_ENGINE,
        welfare_bound=float(bound) if np.isfinite(bound) else None,
        nodes=budget.nodes,
        stopped_by=search.stopped_by,
    )
    if status == "infeasible":
        with suppress(Stop, NumericalTrouble):
            return replace(result, infeasible_because=infeasibility_causes(search.evaluator.model, budget))
    if solution is None:
        return result
    regions = [
        dataclasses.replace(outcome, exchanges=region_exchanges(region, outcome.net_positions, budget))
        for region, outcome in zip(day.flow_based, solution.regions, strict=True)
    ]
    solution = dataclasses.replace(solution, regions=regions)
    solutions = [*found[:-1], replace(found[-1], welfare=solution.welfare)]
    result = replace(result, **solution.result_fields(day), solutions=solutions)
    return replace(result, scheduled_exchanges=scheduled_exchanges(day, result))


def _refuse_pun_orders(day: MarketDay) -> None:
    places = [i for i, order in enumerate(day.merit_orders) if order.pun]
    if places:
        fault = Fault("the built-in engine does not clear PUN orders", f"merit_orders[{places[0]}].pun")
        raise InvalidInput(
            f"{fault} (the day has {len(places):,})",
            remedy="Convert them to merit orders, which clear at their zone's price: drop `pun` from each.",
            faults=[fault],
        )
