"""The decorators that compile the numeric kernels with Numba."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import cgutils
from numba.extending import intrinsic

from shelfmarket.kernel_cache import cache_from_first_use

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _compile(function, _nrt=True)


def lean_kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and so need not count references to arrays.

    If it returns an array, even inside a tuple, only another lean kernel may call it. It may
    call a full kernel only if that returns no array.
    """
    return _compile(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """A lean kernel that is built into the kernels that call it. Python must never call it."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def hot_kernel(function: Function) -> Function:
    """An inner kernel that Python may call too. In a hot loop, a call costs more than its work."""
    return _compile(function, _nrt=False, forceinline=True)


def inline_kernel(function: Function) -> Function:
    """An inner kernel whose source is pasted into its callers, so that it may return an array.

    Each kernel optimises all that it calls once more, so this also pays where it calls a large one.
    """
    return _compile(function, inline="always", _nrt=False, no_cpython_wrapper=True)


def _llvm_prefetch(_: Any, array: Any, index: Any) -> Any:
    """`prefetch` as a Numba intrinsic: its signature, and what generates its code."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        view = context.make_array(array)(context, builder, arguments[0])
        indices = cgutils.unpack_tuple(builder, arguments[1])
        item = cgutils.get_item_pointer(context, builder, array, view, indices)
        ir, pointer, flag = cgutils.ir, cgutils.voidptr_t, cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        flags = map(flag, (0, 3, 1))  # for reading; into every cache; as data
        builder.call(hint, [builder.bitcast(item, pointer), *flags])

    return numba.void(array, numba.types.UniTuple(numba.intp, array.ndim)), generate


# In a kernel, has the CPU start loading `array[index]`. The index may be out of bounds.
prefetch = (lambda array, index: None) if numba.config.DISABLE_JIT else intrinsic(_llvm_prefetch)


def _compile(function: Function, inline: str = "never", **options: bool) -> Function:
    """Wrap a function in Numba's JIT with a disk cache.

    `options` that Numba does not document only save time, and are left out where it lacks them.
    """
    options["no_cfunc_wrapper"] = True
    known = {name: value for name, value in options.items() if _numba_has_option(name)}
    dispatcher = numba.njit(function, error_model="numpy", inline=inline, **known)
    if dispatcher is not function:  # as it is where the JIT is turned off, for debugging
        for improve in (cache_from_first_use, _compile_once_for_all_constants):
            with suppress(AttributeError):
                improve(dispatcher)
    return cast(Function, dispatcher)


def _numba_has_option(name: str) -> bool:
    try:
        return hasattr(numba.core.cpu.CPUTargetOptions, name)
    except AttributeError:
        return False


def _compile_once_for_all_constants(dispatcher: Any) -> None:
    """Left alone, Numba compiles a callee again for each constant that it is called with."""
    find_template, plain_type = dispatcher.get_call_template, numba.types.unliteral
    dispatcher.get_call_template = lambda arguments, keywords: find_template(
        tuple(map(plain_type, arguments)), keywords
    )
