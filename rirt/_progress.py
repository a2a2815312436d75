"""Progress bars for terminals and notebooks."""

import importlib.util
import sys
from typing import Any

from rirt._text import shown

# Work shorter than this shows nothing.
DELAY_SECONDS = 1.0


class _Silent:
    """Stands in for a bar, so that quiet work does not pay for importing tqdm."""

    def __enter__(self) -> "_Silent":
        return self

    def __exit__(self, *exception: object) -> None:
        pass

    def update(self, n: int = 1) -> None:
        pass

    def set_postfix_str(self, s: str, refresh: bool = True) -> None:
        pass


def progress_bar(
    show: bool | None, description: str, total: int | None = None, unit: str = "it"
) -> Any:
    """A tqdm bar to use in a `with` block.

    True always shows it and False never does. None shows it in a terminal or a notebook, once the
    work has lasted a second.
    """
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (watched if show is None else show):
        return _Silent()
    # Without ipywidgets tqdm.auto warns and then draws a text bar, which serves as well.
    widgets = "ipykernel" in sys.modules and importlib.util.find_spec("ipywidgets")
    tqdm = importlib.import_module("tqdm.auto" if widgets else "tqdm").tqdm
    delay = DELAY_SECONDS if show is None else 0
    return tqdm(desc=shown(description), total=total, unit=unit, delay=delay, leave=False)
