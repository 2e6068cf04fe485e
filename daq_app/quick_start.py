"""Loading the program with little time and memory."""

import gc
import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType


@contextmanager
def loading() -> Iterator[None]:
    """Stop the garbage collector, which would only walk through the modules again and again.

    What exists afterwards is never collected, so use this only at the start of a process.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _stand_in(name: str) -> ModuleType:
    """Return a module that passes each request on to the module `name`, which it imports only then."""
    module = ModuleType(name)

    def fetch(attribute: str) -> object:
        return vars(module).setdefault(attribute, getattr(importlib.import_module(name), attribute))

    vars(module)["__getattr__"] = fetch
    return module


def postpone_numpy_tools() -> None:
    """scipy touches every part of numpy, which would load its Fortran compiler and its tools for tests."""
    parts = vars(importlib.import_module("numpy"))
    for name in ("f2py", "testing"):
        parts.setdefault(name, _stand_in(f"numpy.{name}"))
