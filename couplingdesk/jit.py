"""How the engines' inner loops are compiled. Importing this module imports numba.

An engine's state is a named tuple of many arrays. numba would copy it into every call and count references to
each array, which costs more than the work itself. So functions get a pointer to it, and nothing is counted:
compiled code allocates nothing, and Python keeps the arrays alive.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

from numba.core import cgutils, types
from numba.core.datamodel import models, register_default
from numba.core.extending import intrinsic
from numba.core.imputils import lower_getattr_generic
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import AttributeTemplate, infer_getattr

from couplingdesk.compiling import CachedFunction

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_RETURN_TYPES = {
    int: types.int64,
    float: types.float64,
    bool: types.boolean,
    None: types.none,
    tuple[int, int]: types.UniTuple(types.int64, 2),
}


def compiled(function: _Function) -> _Function:
    """Mark a function that only compiled code calls, always with the same types."""
    options = _OPTIONS | {"nopython": True, "no_cpython_wrapper": True}
    return cast(_Function, _CompiledOnce(function, targetoptions=options))


def entry_point(function: Callable[..., Any], sources: Sequence[Path]) -> CachedFunction:
    """A function that Python calls. It is cached with all that it calls, whose files are the `sources`.

    This module must be among them.
    """
    return CachedFunction(function, sources, nogil=True, **_OPTIONS)


class _CompiledOnce(CPUDispatcher):
    """Compiles a function once, with every integer as 64 bits and the return type that it declares.

    numba would otherwise compile it anew for each width of integer, and for each constant.
    """

    def get_call_template(self, args: Any, kws: Any) -> Any:
        if not self.overloads:
            returned = _RETURN_TYPES[self.py_func.__annotations__["return"]]
            self.compile(returned(*map(_widen, args)))
            self.disable_compile()
        return super().get_call_template(args, kws)


def _widen(kind: Any) -> Any:
    """The numba type that an argument is compiled as."""
    return types.int64 if isinstance(kind, types.Integer | types.IntEnumMember) else types.unliteral(kind)


class _Reference(types.Type):
    """A pointer to a named tuple, whose fields are read as attributes."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target.instance_class.__name__})")

    def field_type(self, name: str) -> Any:
        kind = self.target[self.target.fields.index(name)]
        return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_default(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    """Tells numba that a reference is a machine pointer."""

    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@infer_getattr
class _ReferenceFields(AttributeTemplate):
    """Tells numba the type of each field behind a reference."""

    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.field_type(name) if name in reference.target.fields else None


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    """Generate the code for `reference.name`. A nested named tuple stays a reference."""
    field = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name))
    return field if isinstance(reference.field_type(name), _Reference) else builder.load(field)


@intrinsic
def by_reference(typing_context: Any, named_tuple: Any) -> Any:
    """A pointer to the named tuple, which holds until the calling function returns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(named_tuple)(named_tuple), generate
