"""Keeps the name that a dataclass's field had in an earlier release."""

from collections.abc import Callable
from functools import wraps
from operator import attrgetter
from typing import Any, TypeVar

C = TypeVar("C", bound=type[Any])


def keep_old_field_name(*, old: str, new: str) -> Callable[[C], C]:
    """Let a dataclass take `old` as a keyword, and give it as an attribute, for its field `new`."""

    def decorate(cls: C) -> C:
        initialise = cls.__init__

        @wraps(initialise)
        def accept_old_name(self: Any, *args: Any, **kwargs: Any) -> None:
            if old in kwargs:
                kwargs[new] = kwargs.pop(old)
            initialise(self, *args, **kwargs)

        cls.__init__ = accept_old_name
        setattr(cls, old, property(attrgetter(new)))
        return cls

    return decorate
