"""Counts and lists in words, for verdicts, reports and pages."""

from collections.abc import Sequence


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun, such as "1 day" or "1,200 days"."""
    word = noun if count == 1 else plural or f"{noun}s"
    return f"{count:,} {word}"


def counted_or_no(count: int, noun: str) -> str:
    """As `counted`, but "no days" for none."""
    return counted(count, noun) if count else f"no {noun}s"


def listed(names: Sequence[str]) -> str:
    """Names joined as in a sentence, such as "A, B and C"."""
    if len(names) < 2:
        return "".join(names)
    return f"{', '.join(names[:-1])} and {names[-1]}"


def lower_first(text: str) -> str:
    """The text with a small first letter, for a sentence that goes on inside another."""
    return text[:1].lower() + text[1:]


def upper_first(text: str) -> str:
    """The text with a capital first letter. Unlike `str.capitalize`, it leaves names such as NORD alone."""
    return text[:1].upper() + text[1:]
