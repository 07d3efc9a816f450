"""Keyword arguments as the library's options."""
from __future__ import annotations

import os
from collections.abc import Mapping

import numpy as np

from . import _native


def encoder_options() -> dict[str, str]:
    """The options that create() passes to the encoder, each with a line of help."""
    return {
        "pass_" if name == "pass" else name.replace("-", "_"):
            f"{argument or 'True|False'}: {text}"
        for name, argument, text in _native.encoder_options()
    }


def option_name(keyword: str) -> str:
    return keyword.rstrip("_").replace("_", "-")


def option_text(value: object) -> str:
    if isinstance(value, (bool, np.bool_)):
        return str(int(value))
    if isinstance(value, (list, tuple)):
        return ",".join(map(option_text, value))
    return os.fsdecode(value) if isinstance(value, (bytes, os.PathLike)) else str(value)


def library_options(keywords: Mapping[str, object]) -> dict[str, str]:
    """None leaves an option at its default."""
    return {option_name(key): option_text(value) for key, value in keywords.items()
            if value is not None}
