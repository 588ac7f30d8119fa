"""Adaptive large neighbourhood search for scheduling drivers and vehicles."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Config", "InputError", "Result", "check", "read_instance", "solve"]

if TYPE_CHECKING:
    from alns_crew.api import check, read_instance, solve
    from alns_crew.engine.config import Config
    from alns_crew.engine.record import Result
    from alns_crew.files.errors import InputError
else:

    def __getattr__(name: str) -> object:
        """Import on first use, so that `alns-crew --help` waits for no library."""
        if name not in __all__:
            raise AttributeError(f"module 'alns_crew' has no attribute '{name}'")
        return getattr(
            import_module("alns_crew.files.errors" if name == "InputError" else "alns_crew.api"), name
        )

    def __dir__() -> list[str]:
        return __all__
