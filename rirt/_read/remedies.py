"""Refusals that end in options to paste.

A stage that cannot go on raises a `Refusal` with the options that might get past it. Those are
tried here, and so are the remedies of whatever is refused next. The user hears every cause at once,
and only options with which the input was in fact read.
"""

import os
import threading
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import fields, replace
from typing import Any, TypeVar

import pandas as pd

from rirt._checks import as_list
from rirt._errors import InputError, listening, warn
from rirt._read.cells import text
from rirt._wording import keywords

_MOST_TRIALS = 12
_NUMBERS = ("yea", "nay", "abstain", "missing", "congress")
_trying = ContextVar("trying", default=False)
# pandas and xarray change the process's warning filters for a moment in many calls, and two threads
# that do so at once can leave the change behind. Reading holds the GIL nearly throughout anyway.
_lock = threading.RLock()
Result = TypeVar("Result")
Settings = TypeVar("Settings", bound=Any)


class Refusal(InputError):
    """An input cannot be read as it is. A remedy gives options to change, the likeliest first."""

    def __init__(self, cause: str, *remedies: Mapping[str, Any]) -> None:
        super().__init__(cause)
        self.remedies = remedies


def warn_of_guess(message: str, *remedies: Mapping[str, Any]) -> None:
    """Warn that a guess is probably wrong. A remedy that is being tried must mend that too."""
    if _trying.get() and remedies:
        raise Refusal(message, *remedies)
    warn(message)


def as_options(options: Mapping[str, Any]) -> str:
    """Options in their simplest form, to paste."""
    return keywords(**{name: _literal(name, value) for name, value in options.items()})


def _literal(name: str, value: Any) -> Any:
    if name in ("transpose", "president", "skip_damaged"):
        return bool(value)
    if isinstance(value, Mapping):
        return {text(old): text(new) for old, new in value.items()}
    if name.endswith("_table"):
        return os.fsdecode(value)
    if name == "date_format" or (name == "sheet" and isinstance(value, str)):
        return value
    items: list[Any] = list(dict.fromkeys(map(text, as_list(value))))
    if name in _NUMBERS or name == "sheet":
        items = [int(item) if _is_integer(item) else item for item in items]
    return items[0] if len(items) == 1 else items


def _is_integer(item: str) -> bool:
    return len(item) < 10 and item.removeprefix("-").isdecimal() and str(int(item)) == item


def _stated(options: Any) -> str:
    """Every option that is set, but for tables in memory, which cannot be spelled."""
    return as_options(
        {
            field.name: value
            for field in fields(options)
            if field.init
            and (value := getattr(options, field.name)) is not field.default
            and not isinstance(value, pd.DataFrame)
            and len(as_list(value))
        }
    )


def with_remedy(read: Callable[[Settings], Result], options: Settings) -> Result:
    """`read(options)`, or an InputError that gives the whole remedy."""
    with _lock:
        try:
            return read(options)
        except Refusal as refusal:
            cause, remedies = str(refusal), refusal.remedies
        token = _trying.set(True)
        try:
            with listening():
                further, mended = _follow(read, options, remedies, iter(range(_MOST_TRIALS)))
        finally:
            _trying.reset(token)
    message = " Then: ".join([cause, *further])
    if mended is not None:
        stated = _stated(mended)
        message += f" Try: {stated}" if stated else " Try it without options."
    raise InputError(message)


def _follow(
    read: Callable[[Settings], Any],
    options: Settings,
    remedies: tuple[Mapping[str, Any], ...],
    trials: Iterator[int],
) -> tuple[list[str], Settings | None]:
    """The causes met further on, and options that get past them all if any are found."""
    obstacles: list[str] = []
    for remedy, _ in zip(remedies, trials, strict=False):
        if _stated(mended := replace(options, **remedy)) == _stated(options):
            continue
        try:
            read(mended)
            return [], mended
        except InputError as error:
            cause, more = str(error), error.remedies if isinstance(error, Refusal) else ()
        further, found = _follow(read, mended, more, trials)
        if found is not None:
            return [cause, *further], found
        obstacles = obstacles or [f"With {_stated(mended) or 'no options'}: {cause}", *further]
    return obstacles[:2], None


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    # The thread that held the lock does not exist in the child.
    os.register_at_fork(after_in_child=_renew_lock)
