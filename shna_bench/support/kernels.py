"""Compile inner loops with Numba."""

import hashlib
import linecache
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from numbers import Number
from pickle import UnpicklingError
from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.core import event
from numba.extending import intrinsic, overload

from shna_bench.support.journal import log

_CACHE_FAULTS = (OSError, EOFError, UnpicklingError)  # a full disk, or a file that was cut short


class _CompilingNotice(event.Listener):
    """Says once why a run is slow to start."""

    is_given = False

    def on_start(self, started: event.Event) -> None:
        if not self.is_given and started.data["dispatcher"].__module__.startswith("shna_bench."):
            self.is_given = True
            log.info("Compiling inner loops on their first use. That takes some seconds, and is kept for later runs.")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompilingNotice())


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function on first use, free of the GIL, and keep the result on disk if any place can be written."""

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        with suppress(*_CACHE_FAULTS):
            return cached()(*arguments, **keywords)
        with suppress(*_CACHE_FAULTS):
            _cached(function, options).recompile()  # of a new dispatcher, so this only empties its index on disk
            return cached()(*arguments, **keywords)
        return uncached(*arguments, **keywords)

    cached, uncached = cache(lambda: _cached(function, options)), njit(nogil=True, **options)(function)
    overload(call, jit_options=options, strict=False)(lambda *_, **__: function)  # for calls from other kernels
    call.__dict__["code_hash"] = _code_hash(function)
    # Numba names its files by this, and itself checks only the time and size of the kernel's own source file.
    function.__qualname__ += f"_{call.__dict__['code_hash']}"
    return call


def loose_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that may reorder floating-point sums, so that they can use SIMD instructions."""
    return kernel(function, fastmath={"reassoc", "contract", "nsz"})


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a small helper that is inlined into the kernels that call it."""
    helper = njit(inline="always")(function)
    helper.code_hash = _code_hash(function)
    return helper


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    try:
        return njit(nogil=True, cache=True, **options)(function)
    except RuntimeError:  # Numba found no folder for its cache, so each process compiles anew
        return njit(nogil=True, **options)(function)


def _code_hash(function: Callable[..., Any]) -> str:
    """A hash of all that is compiled into a kernel: its file, this one, and the kernels and numbers that it imports."""
    files = [linecache.getlines(name) for name in (function.__code__.co_filename, __file__)]
    imported = [
        own if isinstance(own, Number) else own.code_hash
        for own in function.__globals__.values()
        if isinstance(own, Number) or "code_hash" in getattr(own, "__dict__", ())
    ]
    return hashlib.sha256(repr((files, imported)).encode()).hexdigest()[:12]


@intrinsic
def _prefetch(typing: Any, array: Any, position: Any) -> tuple:
    def generate(context: Any, builder: Any, signature: Any, arguments: list) -> None:
        with suppress(AttributeError, TypeError):  # prefetching is optional, so skip it if Numba's internals differ
            start = context.make_array(array)(context, builder, arguments[0]).data
            address = builder.gep(start, [context.cast(builder, arguments[1], position, types.intp)])
            word, pointer = ir.IntType(32), context.get_value_type(types.voidptr)
            form = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
            hint = builder.module.declare_intrinsic("llvm.prefetch", [pointer], form)
            builder.call(hint, [builder.bitcast(address, pointer), word(0), word(3), word(1)])  # read, keep, data

    return types.void(array, position), generate


@intrinsic
def _leading_zeros(typing: Any, number: Any) -> tuple:
    def generate(context: Any, builder: Any, signature: Any, arguments: list) -> Any:
        return builder.ctlz(arguments[0], ir.IntType(1)(0))  # defined for 0 too

    return number(number), generate


# prefetch(array, flat position) in a kernel asks for memory ahead of its use. A position past the end does no harm.
# Without it, a run of a million users a side takes about 15% more processor time, which is worth the cap on Numba.
prefetch: Any = _prefetch
leading_zeros: Any = _leading_zeros
