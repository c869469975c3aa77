"""From a Python function, by way of numba and LLVM, to object code with one plain C entry point."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from relbc.compiling import decorators, processors
from relbc.compiling.arguments import Form
from relbc.compiling.loader import ENTRY_POINT
from relbc.errors import ResourceError

_WORD = ir.IntType(64)
_SCALARS = {bool: types.boolean, int: types.int64, float: types.float64, None: types.none}


def translate(function: Callable[..., Any], form: Form) -> str:
    """LLVM code for any processor, whose entry point takes the words of `arguments.flatten`."""
    if numba.config.DISABLE_JIT:
        raise ResourceError("relbc must compile a kernel. Unset NUMBA_DISABLE_JIT, which stops it.")
    parts = iter(form)
    signature = tuple(_numba_type(part, parts) for part in parts)
    dispatcher: Any = decorators.inner(function)
    with global_compiler_lock:
        dispatcher.compile(signature)
        compiled = dispatcher.overloads[signature]
        module = binding.parse_assembly(compiled.library.get_llvm_str())
        module.link_in(binding.parse_assembly(str(_entry_point(compiled))))
        for value in (*module.functions, *module.global_variables):
            if not value.is_declaration and value.name != ENTRY_POINT:
                value.linkage = "internal"
        # Most of the work, and most of the code, is in passing tuples. That is done with once.
        _optimise(module, processors.target_machine(processors.levels()[-1]), final=False)
        return str(module)


def emit(code: str, level: processors.Level) -> bytes:
    """Object code that needs nothing but the C library's memset and memcpy."""
    answer = f"define internal i1 @{decorators.HAS_AVX512}() {{ ret i1 {int(level.has_avx512)} }}"
    code = re.sub(rf"(?m)^declare .*@{decorators.HAS_AVX512}\(.*$", answer, code)
    with global_compiler_lock:
        module = binding.parse_assembly(code.replace(decorators.AVX512_ONLY, ""))
        machine = processors.target_machine(level)
        _optimise(module, machine, final=True)
        declared = (*module.functions, *module.global_variables)
        # A dynamic global is an address in this process.
        foreign = [x.name for x in declared if x.is_declaration or "numba.dynamic" in x.name]
        if foreign := [name for name in foreign if not name.startswith("llvm.")]:
            raise NotImplementedError(f"Compiled code may not use {', '.join(foreign)}.")
        return bytes(machine.emit_object(module))


def skip_numbas_own_machine_code() -> None:
    """Halves numba's time, and leaves it unable to run anything in this process."""
    codegen = cpu_target.target_context.codegen()
    if hasattr(codegen, "_add_module") and hasattr(codegen, "set_env"):
        codegen._add_module = codegen.set_env = lambda *_: None


def _optimise(module: Any, machine: Any, *, final: bool) -> None:
    """Until `final`, nothing is unrolled or vectorised, which depends on the processor."""
    if hasattr(binding, "create_pass_builder"):
        tuning = binding.create_pipeline_tuning_options(speed_level=3 if final else 1)
        tuning.loop_vectorization = tuning.loop_unrolling = tuning.loop_interleaving = final
        builder = binding.create_pass_builder(machine, tuning)
        builder.getModulePassManager().run(module, builder)
        return
    # Before llvmlite 0.44.
    passes, builder = binding.create_module_pass_manager(), binding.create_pass_manager_builder()
    builder.opt_level, builder.inlining_threshold = 3 if final else 1, 275
    builder.loop_vectorize, builder.disable_unroll_loops = final, not final
    machine.add_analysis_passes(passes)
    builder.populate(passes)
    passes.run(module)


def _numba_type(part: Any, following: Iterator[Any]) -> Any:
    if isinstance(part, tuple):
        dtype, dimensions = part
        return types.Array(numba.from_dtype(dtype), dimensions, "C")
    if part in _SCALARS:
        return _SCALARS[part]
    fields = [_numba_type(next(following), following) for _ in part._fields]
    return types.BaseTuple.from_types(fields, part)


def _entry_point(compiled: Any) -> Any:
    """It leaves the result in the first word, and returns whether the function raised."""
    context, signature = compiled.target_context, compiled.signature
    module = context.create_module(ENTRY_POINT)
    function = ir.Function(module, ir.FunctionType(_WORD, [_WORD.as_pointer()]), ENTRY_POINT)
    builder = ir.IRBuilder(function.append_basic_block())
    addresses = (builder.gep(function.args[0], [_WORD(at)]) for at in range(2**16))
    first, words = next(addresses), map(builder.load, addresses)

    def read(kind: Any) -> Any:
        if isinstance(kind, types.BaseTuple):
            return context.make_tuple(builder, kind, [read(field) for field in kind])
        if isinstance(kind, types.Array):
            return _array(context, builder, kind, words)
        if kind == types.none:
            return context.get_dummy_value()
        if kind == types.float64:
            return builder.bitcast(next(words), ir.DoubleType())
        return builder.trunc(next(words), context.get_value_type(kind))

    status, result = context.call_conv.call_function(
        builder,
        context.declare_function(module, compiled.fndesc),
        signature.return_type,
        signature.args,
        [read(kind) for kind in signature.args],
    )
    if signature.return_type != types.none:
        widen = builder.sext if getattr(signature.return_type, "signed", False) else builder.zext
        builder.store(widen(result, _WORD), first)
    builder.ret(builder.zext(status.is_error, _WORD))
    return module


def _array(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(next(words), array.data.type)
    shape = [next(words) for _ in range(kind.ndim)]
    item_size = _WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    strides = [item_size]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    shape, strides = (cgutils.pack_array(builder, values) for values in (shape, strides))
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=item_size, meminfo=None
    )
    return array._getvalue()
