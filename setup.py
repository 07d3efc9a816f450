"""Builds the Python package's compiled parts with the project's own configure and Makefile."""
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, setup  # type: ignore[import]
from setuptools.command.build_ext import build_ext  # type: ignore[import]

ROOT = Path(__file__).resolve().parent


def version() -> str:
    header = (ROOT / "libcodec/include/mvd/common.h").read_text()
    return ".".join(re.findall(r"#define MVD_VERSION_[A-Z]+ (\d+)", header))


def run(*command: str) -> None:
    if subprocess.run(command, cwd=ROOT).returncode != 0:
        sys.exit(f"{command[0]} failed; its messages above say why")


class BuildWithMake(build_ext):
    """MVD_BUILD names a configured build folder to use, in place of a new one."""

    def build_extension(self, extension: Extension) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            folder = os.environ.get("MVD_BUILD", scratch)
            if folder == scratch:
                run("sh", "configure", f"--build-dir={folder}", "--without=sdl",
                    "--extra-cflags=-g0")
            jobs = [] if "MAKEFLAGS" in os.environ else [f"-j{os.cpu_count() or 1}"]
            run("make", *jobs, f"BUILD={folder}", f"PYTHON={sys.executable}", "python")
            module = Path(self.get_ext_fullpath(extension.name))
            module.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / folder / "python/mvd/_native.so", module)
            shutil.copy(ROOT / folder / "python/mvd/mvdenc", module.parent)

    def copy_extensions_to_source(self) -> None:
        """An editable install needs mvdenc beside the sources too."""
        super().copy_extensions_to_source()
        shutil.copy(Path(self.build_lib, "mvd/mvdenc"), ROOT / "bindings/python/mvd")


setup(version=version(), ext_modules=[Extension("mvd._native", [])],
      cmdclass={"build_ext": BuildWithMake})
