"""Turn an LLVM module into machine code in this process, and keep that code between runs."""

import hashlib
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from lodeplan.base.compiled import cache_folder

MOST_KEPT = 1000  # files, of some tens of kilobytes


def load(module: ir.Module) -> Any:
    """Gives the engine that holds the code."""
    source = str(module)
    with global_compiler_lock:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        triple, cpu = llvm.get_process_triple(), llvm.get_host_cpu_name()
        features = llvm.get_host_cpu_features().flatten()
        machine = llvm.Target.from_triple(triple).create_target_machine(cpu=cpu, features=features, jit=True)
        key = hashlib.sha256(repr((source, triple, cpu, features, llvmlite.__version__)).encode())
        path = cache_folder() / "periods" / key.hexdigest()[:32]
        if not (code := _kept(path)):
            with event.trigger_event("lodeplan:compile"):
                code = machine.emit_object(llvm.parse_assembly(source))
            _keep(path, code)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
    return engine


def _kept(path: Path) -> bytes:
    """Nothing, unless the file is whole: it starts with the hash of the rest."""
    with suppress(OSError):
        stored = path.read_bytes()
        if hashlib.sha256(stored[32:]).digest() == stored[:32]:
            return stored[32:]
    return b""


def _keep(path: Path, code: bytes) -> None:
    with suppress(OSError):  # without a cache, compiling again takes a fraction of a second
        path.parent.mkdir(parents=True, exist_ok=True)
        if len(others := list(path.parent.iterdir())) >= MOST_KEPT:
            min(others, key=lambda other: other.stat().st_mtime).unlink()
        partial = path.with_name(uuid.uuid4().hex)
        partial.write_bytes(hashlib.sha256(code).digest() + code)
        partial.replace(path)
