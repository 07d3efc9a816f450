"""Writes trained tables of small integers into the library and into the specification."""
import textwrap
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]


def initialiser(values: NDArray[Any]) -> str:
    if values.ndim == 1:
        return textwrap.fill("{" + ", ".join(map(str, values)) + "}", 99)
    return "{" + ",\n".join(map(initialiser, values)) + "}"


def write_tables(source: str, header: str, chapter: str, script: str,
                 tables: dict[str, NDArray[Any]]) -> None:
    """Replaces the file `source`, and the chapter's only C block. Names are the chapter's."""
    library, spec = "", ""
    for name, values in tables.items():
        rest = "".join(f"[{size}]" for size in values.shape) + f" =\n{initialiser(values)};\n"
        library += f"const int8_t mvd_{name.lower()}{rest}"
        spec += f"static const int8_t {name}{rest}"
    (ROOT / source).write_text(f'/* Written by tools/train/{script}. */\n#include "{header}"\n\n'
                               f"// clang-format off\n{library}")
    path = ROOT / "bitstream-spec" / chapter
    path.write_text(path.read_text().split("```c")[0] + f"```c\n{spec}```\n")
