"""Turn an LLVM module into machine code in this process, and keep that code between runs."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from lodeplan.base.compile_cache import cache_folder, read_entry, write_entry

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
        if not (code := read_entry(path)):
            with event.trigger_event("lodeplan:compile"):
                code = machine.emit_object(llvm.parse_assembly(source))
            _make_room(path.parent)
            write_entry(path, code)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
    return engine


def _make_room(folder: Path) -> None:
    with suppress(OSError):  # another process may be doing the same
        if len(kept := list(folder.iterdir())) >= MOST_KEPT:
            min(kept, key=lambda path: path.stat().st_mtime).unlink()
