"""The two ways in which functions are compiled. Compiled code is kept on disk, so only the first run waits for it."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

from numba import njit, types
from numba.core.caching import FunctionCache, IndexDataCacheFile

from trunkline.core.code import Use, code_digest
from trunkline.core.progress import COMPILING, report

from .deadline import note_compilation, working_s

F = TypeVar("F", bound=Callable[..., object])

# Infinities stand for "no way there" throughout, so they must stay exact; no kernel meets a NaN.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"nnan", "nsz"}, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compiles a function that is called from Python, and is free to run on any thread."""
    compiled = njit(**_OPTIONS)(function)
    compiled._cache = _KernelCache(function)
    return cast(F, compiled)


def step(function: F) -> F:
    """Compiles a function that only kernels call. It may not allocate, which spares it all reference counting.

    It is inlined, because a call would copy every array of the named tuples that it takes.
    """
    compiled = njit(no_cpython_wrapper=True, _nrt=False, forceinline=True, **_OPTIONS)(function)
    template_for = compiled.get_call_template
    # Numba would compile it anew for each constant that it is called with. Inlining folds those in anyway.
    compiled.get_call_template = lambda given, named: template_for(tuple(map(types.unliteral, given)), named)
    return cast(F, compiled)


class _KernelCache(FunctionCache):
    """Files a kernel under the hash of all the code that it may call.

    Numba itself looks only at the date of the kernel's own file, and so misses a step or a constant in another.
    The hash is in the files' names because Numba unpickles an index before it checks its date, which fails if a class
    has been renamed since.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        digest = code_digest(Use(function.__module__))[:16]
        self._kernel = f"{function.__module__.rpartition('.')[2]}.{function.__qualname__}"
        self._version = f"{self._kernel}-{digest}"
        self._cache_file = IndexDataCacheFile(self.cache_path, self._version, source_stamp=digest)

    def load_overload(self, signature: object, target_context: object) -> object:
        """Numba compiles the kernel if this finds nothing."""
        found = super().load_overload(signature, target_context)
        if found is None:
            self._began_s = working_s()
            report(COMPILING)
        return found

    def save_overload(self, signature: object, compiled: object) -> None:
        super().save_overload(signature, compiled)
        note_compilation(self._began_s)
        for file in Path(self.cache_path).glob(f"{self._kernel}-*.nb[ic]"):
            if not file.name.startswith(self._version):
                with suppress(OSError):
                    file.unlink()
        report("")
