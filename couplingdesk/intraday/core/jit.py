"""The files that the core is compiled from, and the clock that compiled code reads."""

import ctypes
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.core.extending import intrinsic

from couplingdesk import compiling, jit
from couplingdesk.intraday import events, outcomes, work

# Everything that the machine code is made of: the core, and the modules whose constants it compiles in.
SOURCES = [
    *Path(__file__).parent.glob("*.py"),
    *(Path(str(module.__file__)) for module in (jit, events, outcomes, work)),
]


def entry(function: Callable[..., Any]) -> compiling.CachedFunction:
    """Mark a function that Python calls. It is cached with all that it calls."""
    return jit.entry_point(function, SOURCES)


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
