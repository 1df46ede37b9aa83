"""Functions that numba compiles once for each installation, and that are loaded when a run first needs one.

Call another file's compiled function through its module, as in `index.gather(...)`: loading replaces it there.
"""

import hashlib
import logging
import threading
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numpy as np

# The types of arrays that come from a process, and so may be read-only or a slice.
WHOLES, NUMBERS, FLAGS = (f"Array({kind}, 1, 'A', readonly=True)" for kind in ("i8", "f8", "b1"))
ROWS = "Array(f8, 2, 'C', readonly=True)"
ZERO: Any = np.int64(0)  # numba compiles a function once more for each plain 0 that it is given
F = TypeVar("F", bound=Callable[..., Any])
_pending: list[tuple[Any, str | None, bool]] = []
_NOWHERE_TO_KEEP = (
    "Compiling the searches and draws. No folder can be written to keep them in, so this happens at every start. "
    "Name one in the environment variable NUMBA_CACHE_DIR."
)
_loading = threading.Lock()


def compiled(signature: str | None = None, in_any_order: bool = False) -> Callable[[F], F]:
    """Without a signature, a function can be called only by other compiled ones.

    A sum `in_any_order` is taken several terms at a time, so its last digit may depend on the processor.
    """

    def register(function: F) -> F:
        def on_first_call(*arguments: Any) -> Any:
            load()
            return function.__globals__[function.__name__](*arguments)

        _pending.append((function, signature, in_any_order))
        return on_first_call  # type: ignore[return-value]

    return register


def load() -> None:
    """Importing numba takes half a second, so commands that make no runs never come here."""
    with _loading:
        if not _pending:
            return
        import numba
        from numba.core import event

        class Announcer(event.Listener):
            message = "Compiling the searches and draws. This takes some seconds, once for each installation."

            def on_start(self, _: object) -> None:
                if self.message:
                    logging.getLogger("naadsm_des").warning(self.message)
                    self.message = ""

            def on_end(self, _: object) -> None:
                pass

        with event.install_listener("numba:compile", announcer := Announcer()):
            while _pending:
                function, signature, in_any_order = _pending[0]
                inner = signature is None
                function.__qualname__ = f"{function.__name__}_{_sources_digest(function)}"
                keep = not inner and _can_be_kept(numba, function)
                if not (inner or keep) and announcer.message:
                    announcer.message = _NOWHERE_TO_KEEP
                options: Any = {
                    "cache": keep,
                    "error_model": "numpy",
                    "fastmath": {"reassoc"} if in_any_order else False,
                    "no_cfunc_wrapper": True,
                    "no_cpython_wrapper": inner,
                }
                function.__globals__[function.__name__] = numba.njit(signature, **options)(function)
                del _pending[0]


def _can_be_kept(numba: Any, function: Any) -> bool:
    """numba tries the folder of the source, and then the user's own cache."""
    try:
        numba.njit(cache=True)(function)
    except RuntimeError:
        return False
    return True


def _sources_digest(function: Any) -> str:
    """numba notices changes to a function's own file, but not to those of the functions that it calls."""
    modules = [thing for thing in function.__globals__.values() if isinstance(thing, ModuleType)]
    files = [Path(str(module.__file__)) for module in modules if module.__name__.startswith("naadsm_des.")]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]
