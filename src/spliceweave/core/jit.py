"""The decorators that compile kernels, and a cache that is safe to edit under and to share.

numba's own cache misses edits to a callee in another file, ignores the bounds-check flag and
writes without a lock. Ours keeps one folder per module, named by a digest of the module, all it
imports, the CPU and the flags. A process compiles under that folder's lock, so of many jobs that
start on a cold cache one compiles and the others wait and load.
"""

import gc
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from filelock import BaseFileLock
from llvmlite import binding
from numba.core import caching, codegen, compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from platformdirs import user_cache_path

from spliceweave.core.digest import source_digest
from spliceweave.core.locks import file_lock

Function = TypeVar("Function", bound=Callable[..., Any])

_FLAGS = ("NUMBA_BOUNDSCHECK", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "SPLICEWEAVE_SIMD")


@cache
def _cache_root() -> Path:
    build = (
        sys.implementation.cache_tag,
        numba.__version__,
        binding.get_host_cpu_name(),
        binding.get_host_cpu_features().flatten(),
        *map(os.environ.get, _FLAGS),
    )
    home = Path(os.environ.get("SPLICEWEAVE_CACHE") or user_cache_path("spliceweave"))
    root = home / hashlib.sha256(repr(build).encode()).hexdigest()[:16]
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:  # A read-only home costs a compilation per process, not the run.
        return Path(tempfile.mkdtemp(prefix="spliceweave-"))
    return root


@cache
def _folder_lock(source: str) -> BaseFileLock:
    path = Path(source)
    folder = _cache_root() / f"{path.parent.name}.{path.stem}-{source_digest(path)}"
    folder.mkdir(exist_ok=True)
    return file_lock(folder / "lock")


class _Locator(caching.UserProvidedCacheLocator):
    def get_cache_path(self) -> str:
        return os.path.dirname(_folder_lock(self._py_file).lock_file)

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> "_Locator":
        return cls(function, source)


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):
    _impl_class = _CacheImpl

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Load without numba's set-up for compiling, which imports SciPy and takes a while.

        Machine code needs only the allocator, as long as no kernel hashes a string.
        """
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)


class _LinkOnly(codegen.JITCodeLibrary):
    """Code that is only ever linked into a kernel, and is optimised and assembled once, there.

    numba would do both again at every level of calls, which takes most of a compilation.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)  # There is no machine code to tell.


class _InnerCompiler(compiler.Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        super().__init__(typing, target, _LinkOnly(target.codegen(), "inner"), *rest)


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    dispatcher = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    template = dispatcher.get_call_template
    # Left alone, numba compiles a function again for each constant that a caller passes.
    dispatcher.get_call_template = lambda args, named: template(
        tuple(map(numba.types.unliteral, args)), named
    )
    return dispatcher


@contextmanager
def _no_collection() -> Iterator[None]:
    """Pause the garbage collector, which would spend a seventh of a compilation finding little."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def kernel(function: Function) -> Function:
    """Compile a function on first use, cache it on disk, and run it without the GIL."""
    dispatcher = _compile(function, nogil=True)
    dispatcher._cache = _Cache(function)
    compile_or_load = dispatcher.compile

    def compile_locked(signature: object) -> object:
        # Always numba's lock first, or two threads could each hold what the other needs.
        with global_compiler_lock, _folder_lock(function.__code__.co_filename), _no_collection():
            return compile_or_load(signature)

    dispatcher.compile = compile_locked
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Compile a step that only kernels call and that neither allocates nor returns an array.

    It compiles faster than a kernel and pays no reference counts on its arguments.
    """
    dispatcher = _compile(
        function, no_cpython_wrapper=True, _nrt=False, pipeline_class=_InnerCompiler
    )
    dispatcher._compile_for_args = _refuse_call
    return cast(Function, dispatcher)


def _refuse_call(*_: object) -> None:
    raise TypeError("an @inner function can be called only from a kernel")
