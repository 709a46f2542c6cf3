"""Libraries that come only with one of the package's extras."""

from importlib import import_module
from typing import Any

from biasopt._base.errors import BiasoptError


def import_extra(module: str) -> Any:
    """A module of the library that the extra of the same name installs."""
    extra = module.partition(".")[0]
    try:
        return import_module(module)
    except ImportError as error:
        raise BiasoptError(f"cannot import {extra} ({error}); {install_advice(extra)}") from None


def install_advice(extra: str) -> str:
    """How to install an extra."""
    return f"install its extra: in biasopt's source folder, pip install '.[{extra}]'"
