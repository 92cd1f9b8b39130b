"""The checks of a solution as functions of a `Book`. `Verifier` has taken their place."""

from collections.abc import Iterator

from couplingdesk.clearing.book import Book
from couplingdesk.clearing.solution import Solution
from couplingdesk.clearing.verify import Verifier
from couplingdesk.market.result import Result
from couplingdesk.market.validation import validated_arrays


def violations(book: Book, solution: Solution) -> Iterator[str]:
    """A sentence for each requirement that the solution breaks."""
    return Verifier(book.day, validated_arrays(book.day)).violations(solution)


def result_violations(book: Book, result: Result) -> Iterator[str]:
    """A sentence for each requirement that the result breaks. It must fit the day."""
    return Verifier(book.day, validated_arrays(book.day)).result_violations(result)
