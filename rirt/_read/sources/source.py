"""What a publisher's module tells the pipeline."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import xarray as xr

from rirt._errors import InputError
from rirt._read.formats.opening import Input

_WIDEST_SIDE_FILE = 30


@dataclass(frozen=True)
class Source:
    """One publisher's way of laying out votes."""

    title: str  # for messages, such as "LegiScan's votes"
    claims: Callable[[Input], bool]  # "this is mine"
    read: Callable[[Input], list[xr.Dataset]]  # several, if it reads congresses apart
    unused: tuple[str, ...] = ()  # options that would have no effect, and so are refused
    # Its other files, which users open by mistake: what each lists, and its telling headings.
    side_files: Mapping[str, set[str]] = field(default_factory=dict)
    reads_many: bool = False  # whether it takes a folder or archive as a whole

    def refuse_side_file(self, given: Input) -> None:
        for kind, telling in self.side_files.items():
            narrow = len(given.headings) < _WIDEST_SIDE_FILE
            if narrow and telling <= given.headings and not given.headings & {"castcode", "vote"}:
                raise InputError(
                    f"It lists {kind}, not votes. Give the votes file that lies beside it."
                )
