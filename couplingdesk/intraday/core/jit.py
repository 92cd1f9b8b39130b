"""How the core's functions are compiled.

The state is a named tuple of some fifty arrays. numba would copy it into every call and count references to
each array, which costs more than matching does. So functions get a pointer to it, and nothing is counted:
compiled code allocates nothing, and Python keeps the arrays alive.
"""

import ctypes
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.core.datamodel import models, register_default
from numba.core.extending import intrinsic
from numba.core.imputils import lower_getattr_generic
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import AttributeTemplate, infer_getattr

from couplingdesk import compiling
from couplingdesk.intraday import events, outcomes, work

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Everything that the machine code is made of: the core, and the modules whose constants it compiles in.
SOURCES = [
    *Path(__file__).parent.glob("*.py"),
    *(Path(str(module.__file__)) for module in (events, outcomes, work)),
]
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_RETURN_TYPES = {
    int: types.int64,
    bool: types.boolean,
    None: types.none,
    tuple[int, int]: types.UniTuple(types.int64, 2),
}


def compiled(function: _Function) -> _Function:
    """Mark a function that only compiled code calls."""
    options = _OPTIONS | {"nopython": True, "no_cpython_wrapper": True}
    return cast(_Function, _CompiledOnce(function, targetoptions=options))


def entry(function: Callable[..., Any]) -> compiling.CachedFunction:
    """Mark a function that Python calls. It is cached with all that it calls."""
    return compiling.CachedFunction(function, SOURCES, nogil=True, **_OPTIONS)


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


def _find_clock() -> tuple[Any, float]:
    """The system's monotonic clock, and its ticks in a second."""
    if sys.platform == "win32":
        frequency = ctypes.c_int64()
        ctypes.windll.kernel32.QueryPerformanceFrequency(ctypes.byref(frequency))
        return ctypes.windll.kernel32.QueryPerformanceCounter, frequency.value
    return ctypes.CDLL(None).clock_gettime, 1e9


# The clock is linked by name, since its address differs between processes and so cannot be cached.
_CLOCK_SYMBOL = "couplingdesk_clock"
_clock, CLOCK_TICKS_PER_SECOND = _find_clock()
binding.add_symbol(_CLOCK_SYMBOL, ctypes.cast(_clock, ctypes.c_void_p).value)


@intrinsic
def read_clock(typing_context: Any) -> Any:
    """Read the monotonic clock from compiled code, in its ticks."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        int32, int64 = ir.IntType(32), ir.IntType(64)

        def call(*values: Any) -> None:
            kind = ir.FunctionType(int32, [value.type for value in values])
            builder.call(cgutils.get_or_insert_function(builder.module, kind, _CLOCK_SYMBOL), values)

        if sys.platform == "win32":
            counter = cgutils.alloca_once(builder, int64)
            call(counter)
            return builder.load(counter)
        timespec = cgutils.alloca_once(builder, ir.LiteralStructType([int64, int64]))
        call(int32(time.CLOCK_MONOTONIC), timespec)
        seconds, nanoseconds = cgutils.unpack_tuple(builder, builder.load(timespec), 2)
        return builder.add(builder.mul(seconds, int64(10**9)), nanoseconds)

    return types.int64(), generate
