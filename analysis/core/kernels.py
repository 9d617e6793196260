"""How Numba compiles and caches every kernel.

There is no `fastmath`. It lets LLVM reorder arithmetic, and LLVM does so differently in a kernel
and in the copy of it inside each caller. Which copy runs depends on what the process has compiled
or loaded before, so results would differ in their last bits. For speed, write `fma` and multiply
by reciprocals instead.

Numba's cache notices changes in a kernel's own file only. After editing this one, delete `*.nbi`.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from llvmlite import ir
from numba import float64, njit
from numba.core.caching import FunctionCache
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])


class _LockedCache(FunctionCache):
    """Without a lock, two processes can save the code for different argument types in one file."""

    def save_overload(self, sig: Any, data: Any) -> None:
        from filelock import FileLock  # Slow to import, and needed only after compiling.

        with FileLock(Path(self.cache_path, "kernels.lock")):
            super().save_overload(sig, data)


def kernel(function: F) -> F:
    """Compile on first use, and keep the machine code on disk."""
    compiled: Any = njit(nogil=True, error_model="numpy")(function)
    compiled._cache = _LockedCache(function)
    return cast(F, compiled)


# Inlined by LLVM: with inline="always", reference counting stays in the loop and blocks vectors.
inlined = njit(forceinline=True, error_model="numpy")


@intrinsic
def _fma(context: Any, a: Any, b: Any, c: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        double = values[0].type
        kind = ir.FunctionType(double, [double] * 3)
        return builder.call(
            builder.module.declare_intrinsic("llvm.fmuladd", [double], kind), values
        )

    return float64(float64, float64, float64), emit


# a * b + c inside a kernel, as one instruction on a processor that has it.
fma = cast(Callable[[float, float, float], float], _fma)
