"""Pickles that a fresh interpreter can load."""

import sys
from functools import cache
from types import FunctionType
from typing import Any

import cloudpickle


class PortablePickler(cloudpickle.Pickler):
    """Also sends the code of modules that were loaded from a path, as OptunaHub's samplers are.

    cloudpickle does so only for scripts. It names any other module, which a worker that is not a
    fork may be unable to import.
    """

    def dump(self, thing: Any) -> None:
        self._by_value: set[str] = set()
        try:
            super().dump(thing)
        finally:
            for name in self._by_value & cloudpickle.list_registry_pickle_by_value():
                cloudpickle.unregister_pickle_by_value(sys.modules[name])

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, type | FunctionType):
            name = str(thing.__module__)
            is_source = str(getattr(sys.modules.get(name), "__file__", "")).endswith(".py")
            known = name == "__main__" or name in cloudpickle.list_registry_pickle_by_value()
            if is_source and not known and not _is_importable(name, tuple(sys.path)):
                cloudpickle.register_pickle_by_value(sys.modules[name])
                self._by_value.add(name)
        return super().reducer_override(thing)


@cache
def _is_importable(name: str, _search_path: tuple[str, ...]) -> bool:
    """Whether importing would find the module, if it were not loaded already."""
    parts, folders = name.split("."), None
    for depth in range(1, len(parts) + 1):
        if depth > 1 and not folders:
            return False
        specs = (finder.find_spec(".".join(parts[:depth]), folders) for finder in sys.meta_path)
        if (spec := next(filter(None, specs), None)) is None:
            return False
        folders = list(spec.submodule_search_locations or ())
    return True
