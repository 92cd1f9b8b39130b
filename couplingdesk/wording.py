"""Counts and lists in words, for verdicts, reports and pages."""

from collections.abc import Sequence


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Such as "1 day" or "1,200 days"."""
    return f"{count:,} {noun if count == 1 else plural or f'{noun}s'}"


def counted_or_no(count: int, noun: str) -> str:
    """As `counted`, but "no days" for none."""
    return counted(count, noun) if count else f"no {noun}s"


def listed(names: Sequence[str]) -> str:
    """Such as "A, B and C"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def lower_first(text: str) -> str:
    """For a sentence that goes on inside another."""
    return text[:1].lower() + text[1:]


def upper_first(text: str) -> str:
    """Unlike `str.capitalize`, it leaves names such as NORD as they are."""
    return text[:1].upper() + text[1:]
