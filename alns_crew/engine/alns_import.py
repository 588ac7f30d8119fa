"""Imports the library `alns` without Matplotlib, which takes a second to load and only draws its plots."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any


class _Deferred(ModuleType):
    """Stands for a module, which is imported when one of its names is first asked for."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # The import system looks for these.
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            raise ImportError(f"{self.__name__}.{name} is needed at once")
        return getattr(import_module(self.__name__), name)


def import_alns() -> ModuleType:
    """The library. Its plots still work: the first one imports Matplotlib."""
    if "alns" not in sys.modules and "matplotlib" not in sys.modules:
        matplotlib, pyplot = _Deferred("matplotlib"), _Deferred("matplotlib.pyplot")
        vars(matplotlib).update(pyplot=pyplot)
        vars(pyplot).update(Axes=Any, Figure=Any)  # `alns` uses them only in annotations.
        sys.modules.update({"matplotlib": matplotlib, "matplotlib.pyplot": pyplot})
        try:
            return import_module("alns")
        except ImportError:
            pass  # A release that needs more of Matplotlib gets the real one.
        finally:
            del sys.modules["matplotlib"], sys.modules["matplotlib.pyplot"]
    return import_module("alns")
