"""Scenarios that are an earlier one again, and so no further evidence."""

from collections.abc import Iterator, Sequence

from couplingdesk.assessments.verdicts.sections import ScenarioResult


def mark_repeated(results: Sequence[ScenarioResult]) -> list[ScenarioResult]:
    """Set `same_as` where a scenario is an earlier one again, as the near future is without any growth."""
    first_with: dict[object, str] = {}
    marked = []
    for result in results:
        days = tuple(day.input_hash for day in result.days)
        original = result.name
        if result.thresholds and result.slowdown and all(days):
            identity = (days, tuple(sorted(result.rfcs)), result.engine, result.passed, result.decisive)
            original = first_with.setdefault(identity, result.name)
        marked.append(result if original == result.name else result.model_copy(update={"same_as": original}))
    return marked


def repeated_in_words(results: Sequence[ScenarioResult]) -> Iterator[str]:
    """A note for each decisive scenario that repeats an earlier one."""
    for result in results:
        if result.decisive and result.same_as:
            yield (
                f"The scenario {result.name} is {result.same_as} again, since no growth or roadmap changes "
                "its days. It is not a second piece of evidence."
            )
