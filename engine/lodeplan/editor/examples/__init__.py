"""Small complexes on synthetic deposits, to try Lodeplan and to start a definition from."""

from collections.abc import Mapping
from importlib import resources
from os import PathLike
from pathlib import Path

from lodeplan.base.errors import Fault, InputError
from lodeplan.io.definitions.faults import quote, suggest

__all__ = ["EXAMPLES", "write_example"]

EXAMPLES: Mapping[str, str] = {
    "copper-gold": "An open pit with a mill, a heap leach and a stockpile",
    "nickel": "Two laterite mines on a fixed schedule, blended to a smelter's limits",
    "value-chain": "A pit, an underground mine, a concentrator, a smelter, a port and uncertain prices",
    "project": "A new mine after tax: the plan sizes the mill and the fleet, and chooses when to close",
    "pit-to-underground": "A pit and an underground mine on one lode, with a crown pillar between them",
}


def write_example(name: str, folder: str | PathLike[str]) -> Path:
    """Returns the definition's path. Writes nothing if that would change a file that is there."""
    from lodeplan.editor.examples.deposits import files_of  # listing the examples need not load NumPy

    if name not in EXAMPLES:
        raise InputError(Fault("", f"there is no example {quote(name)}{suggest(name, EXAMPLES)}"))
    folder = Path(folder)
    definition = resources.files(__name__).joinpath(f"{name}.yaml").read_text("utf-8")
    texts = files_of(name) | {"complex.yaml": definition}
    files = {folder / file: text.encode() for file, text in texts.items()}
    try:
        if changed := [path for path, data in files.items() if path.exists() and path.read_bytes() != data]:
            message = "is there already and differs from the example's; choose another folder"
            raise InputError(*(Fault(str(path), message) for path in changed))
        folder.mkdir(parents=True, exist_ok=True)
        for path, data in files.items():
            path.write_bytes(data)
    except OSError as error:
        raise InputError(
            Fault(str(error.filename or folder), f"cannot be written: {error.strerror}")
        ) from None
    return folder / "complex.yaml"
