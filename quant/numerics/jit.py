"""Compilation of the inner loops: cached on disk, announced when it happens."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Reassociation lets sums vectorise; NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


class _Announcer(event.Listener):
    """Says once why a first price is slow. Numba raises no compile event when it loads from its cache."""

    said = False
    outlook = "It is cached, so later runs start at once."

    def on_start(self, started: event.Event) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("quant."):
            self.said = True
            logging.getLogger("quant").warning("deskquant is compiling its solvers (under a minute). %s", self.outlook)

    def on_end(self, ended: event.Event) -> None:
        pass


_announcer = _Announcer()
event.register("numba:compile", _announcer)


def kernel(function: Function) -> Function:
    """Compile on first call. The cache lies beside the source or, if that is read-only, in the user's cache folder.

    Numba notices a change only in the kernel's own file, so a kernel calls no kernel of another file.
    """
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder can be written
        _announcer.outlook = "No folder can hold the result: set NUMBA_CACHE_DIR to a writable one to keep it."
        return numba.njit(**_OPTIONS)(function)
