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
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from filelock import BaseFileLock, Timeout
from llvmlite import binding
from numba.core import caching, codegen, compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from spliceweave.core.cache_folders import remove_unused, use_folder, writable_root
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
    return writable_root(hashlib.sha256(repr(build).encode()).hexdigest()[:16])


@cache
def _tidy_cache() -> None:
    remove_unused(_cache_root().parent)


@cache
def _folder_lock(source: str) -> BaseFileLock:
    path = Path(source)
    folder = _cache_root() / f"{path.parent.name}.{path.stem}-{source_digest(path)}"
    use_folder(folder)
    return file_lock(folder / "lock")


os.register_at_fork(after_in_child=_folder_lock.cache_clear)  # A lock serves one process.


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

    def save_overload(self, sig: Any, data: Any) -> None:
        super().save_overload(sig, data)
        _tidy_cache()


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


@contextmanager
def _helpers_linked_only() -> Iterator[None]:
    """Treat numba's own helpers, such as that for `np.zeros`, like an `inner` function."""
    usual = compiler.Compiler.__init__

    def start(self: Any, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        _, _, flags, _ = rest
        if flags.no_cpython_wrapper:
            library, flags.no_cfunc_wrapper = _LinkOnly(target.codegen(), "helper"), True
        usual(self, typing, target, library, *rest)

    compiler.Compiler.__init__ = start
    try:
        yield
    finally:
        compiler.Compiler.__init__ = usual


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
        lock = _folder_lock(function.__code__.co_filename)
        with global_compiler_lock, lock, _no_collection(), _helpers_linked_only():
            return compile_or_load(signature)

    dispatcher.compile = compile_locked
    return cast(Function, dispatcher)


def is_cached(function: Any, arguments: tuple[Any, ...]) -> bool:
    """Tell whether a kernel's code for these numba types is on disk."""
    key = function._cache._index_key(arguments, function.targetctx.codegen())
    return key in function._cache._cache_file._load_index()


def compile_unless_busy(function: Any, arguments: tuple[Any, ...]) -> bool:
    """Load or compile a kernel for these types, but not while another process has its module."""
    with global_compiler_lock:
        try:
            held = _folder_lock(function.__code__.co_filename).acquire(timeout=0)
        except Timeout:
            return False
        with held:
            function.compile(arguments)
    return True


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
