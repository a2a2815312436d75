"""The exceptions and warnings that users can catch."""

import contextlib
import sys
import warnings
from collections.abc import Iterator
from contextvars import ContextVar

from rirt._text import printable

Heard = list[tuple[str, type[Warning]]]

_listener: ContextVar[Heard | None] = ContextVar("listener", default=None)


class InputError(ValueError):
    """Votes, a file or a setting cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> rirt.load_example("senate1")  # doctest: +IGNORE_EXCEPTION_DETAIL
    Traceback (most recent call last):
    rirt.InputError: ...
    """

    def __str__(self) -> str:
        # It may quote anything that a file holds.
        return printable(super().__str__())


class MissingExtraError(ImportError):
    """A feature needs an optional package. The message says what to install.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> try:
    ...     ax = fit.rirt.plot.ideal_points()
    ... except rirt.MissingExtraError:
    ...     print(fit.rirt.summary())
    """


class ConvergenceWarning(UserWarning):
    """A fit, or a replicate of one, stopped before it settled.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=rirt.ConvergenceWarning):
    ...     fit = rirt.fit(rirt.load_example("senate109"))  # raises, if it would warn
    """


class DataWarning(UserWarning):
    """The votes could be used, but the result may not mean what you expect.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=rirt.DataWarning):
    ...     fit = rirt.fit(rirt.load_example("senate109"))  # raises, if it would warn
    """


def warn(message: str, category: type[Warning] = DataWarning) -> None:
    """Warn at the user's own line, however deep in the package the cause was found."""
    message = printable(message)
    if (heard := _listener.get()) is not None:
        heard.append((message, category))
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "rirt":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextlib.contextmanager
def listening() -> Iterator[Heard]:
    """Collect what `warn` says in this thread, so that a task can hand it back to the user.

    `warnings.catch_warnings` would change the whole process.
    """
    heard: Heard = []
    token = _listener.set(heard)
    try:
        yield heard
    finally:
        _listener.reset(token)
