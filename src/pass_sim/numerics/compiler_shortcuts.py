"""Work that Numba's compiler would do twice, or for nothing. Without it, a first call is quicker.

Numba optimises and assembles each function that it meets, and then does both again for the copy
that it links into every caller. Only those copies ever run, so the first round is left out. It also
works out the type of every `a + b` anew, several times over.

This reaches below Numba's stable interface, which is why pyproject.toml pins its minor version.
"""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

from llvmlite.binding import Linkage
from numba.core import typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

_PYTHON_WRAPPER = "_ZN7cpython"  # begins the symbol through which Python calls a function
_UNUSED_PASSES = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.DeadBranchPrune,
    typed_passes.NopythonRewrites,
)


_usual_call_type = types.Function.get_call_type
_call_types: dict[Any, Any] = {}


@contextmanager
def shortcuts() -> Iterator[None]:
    """They hold only within this, so a user's own Numba code is compiled as usual."""
    with global_compiler_lock:
        context = cpu_target.target_context
        context.refresh()  # Numba's own runtime must be assembled as usual
        codegen, functions = context.codegen(), cast(Any, types.Function)
        before = codegen._library_class, functions.get_call_type
        codegen._library_class, functions.get_call_type = _Library, _remembered_call_type
        try:
            yield
        finally:
            codegen._library_class, functions.get_call_type = before


def _remembered_call_type(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
    """Only for Numba's built-in operations. Its others are compiled anew for each set of flags."""
    key = function, tuple(arguments), tuple(dict(keywords).items())
    if key not in _call_types:
        signature = _usual_call_type(function, context, arguments, keywords)
        if signature is None or function.get_impl_key(signature) is not function.typing_key:
            return signature
        _call_types[key] = signature
    return _call_types[key]


class LoopCompiler(CompilerBase):
    """Without the passes for array expressions and comprehensions: kernels are plain loops."""

    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [step for step in pipeline.passes if step[0] not in _UNUSED_PASSES]
        pipeline.finalize()
        return [pipeline]


class _Library(JITCodeLibrary):
    """A function that Python cannot call stays as LLVM's IR, for its callers to link."""

    _is_callee = False

    @property
    def codegen(self) -> Any:
        """Numba would store a function's environment beside its machine code."""
        if not self._is_callee:
            return self._codegen
        stand_in = copy.copy(self._codegen)
        stand_in.set_env = lambda name, environment: None
        return stand_in

    def serialize_using_object_code(self) -> Any:
        if self._is_callee:
            return self.serialize_using_bitcode()
        return super().serialize_using_object_code()

    def _optimize_functions(self, module: Any) -> None:
        """The passes over the final module do all that these would."""
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        if self._has_python_wrapper():
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        is_cached_machine_code = self._shared_module is not None
        if is_cached_machine_code or self._has_python_wrapper():
            super()._finalize_final_module()
        else:
            self._finalized = self._is_callee = True

    def _has_python_wrapper(self) -> bool:
        return any(
            function.name.startswith(_PYTHON_WRAPPER) and function.linkage == Linkage.external
            for function in self._final_module.functions
        )
