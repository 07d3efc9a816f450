"""Encoding files, with the copy of mvdenc that is in the package.

It runs as a child process. Reading containers means listening to FFmpeg's log, whose callback is
one for the whole process and cannot be put back, so in this process it would take the log away from
PyAV or OpenCV for good.
"""
from __future__ import annotations

import os
import shutil
import signal
import subprocess
import tempfile
import warnings
from collections.abc import Iterable, Mapping

from .errors import InputError, MvdWarning, UsageError
from .options import option_name, option_text
from .source import Path
from .writer import Writable

_PROGRAM = os.path.join(os.path.dirname(os.path.abspath(__file__)), "mvdenc")
_PREFIX = "mvdenc: "
_EXIT_USAGE = 2
_REPEATED = ("depth",)  # options that are given once for each item of a list


def _operand(path: Path) -> str:
    text = os.fsdecode(path)
    return os.path.join(os.curdir, text) if text.startswith("-") else text


def _arguments(options: Mapping[str, object]) -> list[str]:
    words = []
    for key, value in options.items():
        name = "--" + option_name(key)
        if value is True:
            words.append(name)
        elif key in _REPEATED and isinstance(value, (list, tuple)):
            words += [word for item in value for word in (name, option_text(item))]
        elif key.endswith("size") and isinstance(value, (list, tuple)):
            words += [name, "x".join(map(str, value))]
        elif value is not None and value is not False:
            words += [name, option_text(value)]
    return words


def _run(words: list[str], sink: Writable | None) -> tuple[int, str]:
    with tempfile.TemporaryFile() as log:
        with subprocess.Popen([_PROGRAM, *words], stdin=subprocess.DEVNULL, stderr=log,
                              stdout=subprocess.PIPE if sink else subprocess.DEVNULL) as child:
            try:
                if sink and child.stdout:
                    shutil.copyfileobj(child.stdout, sink)
                child.wait()
            except BaseException:
                _stop(child)
                raise
        log.seek(0)
        return child.returncode, log.read().decode(errors="replace")


def _stop(child: subprocess.Popen[bytes]) -> None:
    """On a signal, mvdenc ends the stream with the frames so far. A second Ctrl-C kills it."""
    try:
        if child.stdout:
            child.stdout.close()
        child.send_signal(signal.SIGINT)
        child.wait()
    finally:
        child.kill()


def encode(inputs: Path | Iterable[Path], output: Path | Writable, **options: object) -> None:
    """Encodes anything that mvdenc takes: a rig file, a data set, videos, bags, pictures.

    The options are mvdenc's, with underscores: `depth=["a.mkv"], depth_unit=0.001, qp=28,
    two_pass=True`. What mvdenc warns of becomes an MvdWarning.
    """
    paths = [inputs] if isinstance(inputs, (str, bytes, os.PathLike)) else list(inputs)
    if isinstance(output, (str, bytes, os.PathLike)):
        target, sink = _operand(output), None
    else:
        target, sink = "-", output
    status, log = _run([*map(_operand, paths), "-o", target, *_arguments(options)], sink)
    messages = [line[len(_PREFIX):] for line in log.splitlines() if line.startswith(_PREFIX)]
    if status != 0:
        kind = UsageError if status == _EXIT_USAGE else InputError
        raise kind("\n".join(messages) or f"mvdenc ended with status {status}: {log.strip()}")
    for message in messages:
        warnings.warn(message, MvdWarning, stacklevel=2)
