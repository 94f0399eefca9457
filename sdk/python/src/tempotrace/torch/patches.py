"""Changes to PyTorch that can be undone, and that cannot fail the job."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, ParamSpec

from tempotrace.counters import count

_P = ParamSpec("_P")


def harmless(hook: Callable[_P, None]) -> Callable[_P, None]:
    """Counts a hook's exception instead of raising it into the job."""

    @functools.wraps(hook)
    def guarded(*args: _P.args, **kwargs: _P.kwargs) -> None:
        try:
            hook(*args, **kwargs)
        except Exception as error:
            count("errors", why=repr(error))

    return guarded


def wrap(undo: contextlib.ExitStack, owner: Any, name: str, around: Callable[..., Any]) -> None:
    """Makes `owner.name(...)` call `around(original, ...)`."""
    original = getattr(owner, name)

    @functools.wraps(original)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        return around(original, *args, **kwargs)

    setattr(owner, name, wrapper)
    undo.callback(setattr, owner, name, original)
