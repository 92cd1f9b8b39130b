"""From a day to its result."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from couplingdesk import __version__
from couplingdesk.clearing.book import Book
from couplingdesk.clearing.exchanges import scheduled_exchanges
from couplingdesk.clearing.forecast import forecast
from couplingdesk.clearing.model import Model
from couplingdesk.clearing.search.budget import Budget
from couplingdesk.clearing.search.strategy import Search
from couplingdesk.clearing.supply import Supply
from couplingdesk.clearing.verify import result_violations
from couplingdesk.errors import Fault, InvalidInput
from couplingdesk.market.day import MarketDay
from couplingdesk.market.files import decode_day
from couplingdesk.market.fit import check_fit
from couplingdesk.market.output import output_indicators
from couplingdesk.market.result import EngineName, Result
from couplingdesk.market.validation import validated_arrays

NAME = "builtin"
VERSION = __version__


@dataclass(frozen=True)
class Options:
    """With no limit, the search runs until the best solution is proven, which a large day never is."""

    time_limit_s: float | None = 60.0
    node_limit: int | None = None
    first_solution: bool = False


def clear(
    data: Path | bytes | MarketDay,
    options: Options | None = None,
    *,
    cancelled: Callable[[], bool] | None = None,
) -> Result:
    """AM 4: clear one day. The time to first solution includes reading and validating it.

    `cancelled` is asked a few times a second; a cancelled run returns what it has, as at a time limit.
    """
    options = options or Options()
    budget = Budget(options.time_limit_s, cancelled)
    data = data.read_bytes() if isinstance(data, Path) else data
    day = data if isinstance(data, MarketDay) else decode_day(data)
    arrays = validated_arrays(day)
    _refuse_pun_orders(day)
    read = budget.elapsed()

    book = Book(day, arrays)
    supply = Supply(book)
    expected = forecast(book, supply)
    search = Search(Model(book, supply, expected.prices), expected, budget)
    times = {"input_reading_time_s": read, "day_creation_time_s": budget.elapsed() - read}
    search.run(first_solution=options.first_solution, node_limit=options.node_limit)

    result = replace(_result(book, search), indicators=times | search.times)
    return replace(result, indicators=output_indicators(day, result, arrays).total)


def verify_result(day: MarketDay, result: Result) -> list[str]:
    """AM 4(7) for any engine's result: a sentence for each requirement that it breaks."""
    book = Book(day, validated_arrays(day))
    check_fit(day, result)
    return list(result_violations(book, result))


def _result(book: Book, search: Search) -> Result:
    status, solution, found = search.status, search.final_solution(), search.evaluator.improvements
    result = Result(
        format="result/1",
        status=status,
        time_to_first_solution_s=found[0].seconds if found else None,
        engine=EngineName(NAME, VERSION),
        welfare_bound=float(search.bound) if np.isfinite(search.bound) else None,
        nodes=search.evaluator.budget.nodes,
    )
    if solution is None:
        return result
    bound = solution.welfare if status == "optimal" else result.welfare_bound
    solutions = [*found[:-1], replace(found[-1], welfare=solution.welfare)]
    result = replace(result, **solution.result_fields(book), welfare_bound=bound, solutions=solutions)
    return replace(result, scheduled_exchanges=scheduled_exchanges(book.day, result))


def _refuse_pun_orders(day: MarketDay) -> None:
    places = [i for i, order in enumerate(day.merit_orders) if order.pun]
    if places:
        fault = Fault("the built-in engine does not clear PUN orders", f"merit_orders[{places[0]}].pun")
        raise InvalidInput(
            f"{fault} (the day has {len(places):,})",
            remedy="Convert them to merit orders, which clear at their zone's price: drop `pun` from each.",
            faults=[fault],
        )
