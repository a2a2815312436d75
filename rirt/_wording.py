"""Options and calls in messages, which Python's users and the command's type differently.

A message passes each as data, as in ``f"Raise {option('max_iter=')}, or fit with
{keywords(dims=2)}."``. The current `Wording` spells it. The command sets its own, with flags.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

Result = TypeVar("Result")


class Wording:
    """Python's spelling. Each method is given it, and a subclass may return another."""

    def options(self, python: str, values: dict[str, Any]) -> str:
        return python

    def call(self, python: str) -> str:
        return python

    def either(self, python: str, command: str) -> str:
        return python


_current = ContextVar("wording", default=Wording())  # noqa: B039


def option(name: str, choice: str | None = None) -> str:
    """One option, written as Python's message should show it: "yea=", "`max_iter`" or "lam".

    `choice` is one of its fixed values, as in ``option("penalty=", "l0")``.
    """
    python = name if choice is None else f'{name}"{choice}"'
    return _current.get().options(python, {name.strip("`="): choice or True})


def keywords(**values: Any) -> str:
    """Options with any values, ready to paste: ``yea=[1, 2], nay=6`` or ``--yea 1,2 --nay 6``."""
    python = ", ".join(f"{name}={value!r}" for name, value in values.items())
    return _current.get().options(python, values)


def call(python: str) -> str:
    """A function such as "rirt.bootstrap" or ".rirt.rebels()", or the command that does its job."""
    return _current.get().call(python)


def either(python: str, command: str) -> str:
    """For advice that differs by more than its spelling."""
    return _current.get().either(python, command)


@contextlib.contextmanager
def using(wording: Wording) -> Iterator[None]:
    token = _current.set(wording)
    try:
        yield
    finally:
        _current.reset(token)


def with_wording(function: Callable[..., Result]) -> Callable[..., Result]:
    """`function`, keeping the current wording when another thread or process calls it."""
    wording = _current.get()
    return function if type(wording) is Wording else functools.partial(_run, wording, function)


def _run(wording: Wording, function: Callable[..., Result], *args: Any) -> Result:
    with using(wording):
        return function(*args)
