"""The package's exceptions. Those of files are the usual OSError, or what a file object raised."""
from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager


class Error(Exception):
    """The base of the package's own exceptions."""


class UsageError(Error, ValueError):
    """An option that does not exist, a bad value, or a call at the wrong time."""


class InputError(Error, ValueError):
    """A rig, a picture or an input file that cannot be coded or rendered."""


class DamagedError(Error):
    """The stream is cut off or broken, or is not an mvd stream."""


class UnsupportedError(Error):
    """The stream needs a later version of the package, or its colours cannot be made RGB."""


class LimitError(Error):
    """Something is past a limit of the format, or past the memory budget."""


class MvdWarning(UserWarning):
    """Damage that was allowed, or a remark of the encoder's."""


_BY_RESULT: dict[int, type[Exception]] = {
    -1: MemoryError, -2: UsageError, -3: InputError, -4: DamagedError, -5: UnsupportedError,
    -6: LimitError, -7: OSError,
}


def _from_result(result: int, message: str) -> Exception:
    return _BY_RESULT.get(result, Error)(message)


@contextmanager
def _naming(place: str, *others: type[Exception]) -> Iterator[None]:
    """Puts a file's or a view's name before the message of an Error, or of one of the others."""
    try:
        yield
    except Exception as error:
        if isinstance(error, (Error, *others)):
            error.args = (f"{place}: {error}",)
        raise
