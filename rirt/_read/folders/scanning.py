"""Go through the files of a folder or archive once, and account for those that give no votes."""

import zipfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field

from rirt._errors import Heard, InputError, listening, warn
from rirt._progress import progress_bar
from rirt._read.formats.locating import File, naming, parsing
from rirt._read.terms.cells import listed
from rirt._read.terms.options import Options
from rirt._read.terms.remedies import Refusal
from rirt._wording import keywords

_MOST_WARNINGS = 3
_HEAD = 64


@dataclass
class Scan:
    """What became of the files, by their places in the folder."""

    used: list[str] = field(default_factory=list)
    strays: list[str] = field(default_factory=list)
    damaged: dict[str, InputError] = field(default_factory=dict)
    heard: Heard = field(default_factory=list)

    def report(self, options: Options) -> None:
        """Refuse damaged files unless the user skips them, and say what was passed over."""
        if self.damaged and not (options.skip_damaged and self.used):
            (_, error), *others = self.damaged.items()
            more = f" Also unreadable: {listed(place for place, _ in others)}." if others else ""
            remedies = [*error.remedies] if isinstance(error, Refusal) else []
            if self.used:
                more += (
                    f" To go on without {'them' if others else 'it'}, set "
                    f"{keywords(skip_damaged=True)}."
                )
                remedies.append({"skip_damaged": True})
            raise Refusal(f"{error}{more}", *remedies)
        if self.damaged:
            warn(f"Damaged files are left out ({len(self.damaged):,}): {_named(self.damaged)}.")
        if self.strays:
            warn(f"No roll call is found in {_named(self.strays)}, which is passed over.")
        for message, category in self.heard[:_MOST_WARNINGS]:
            warn(message, category)
        if (rest := len(self.heard) - _MOST_WARNINGS) > 0:
            warn(f"The other files give {rest:,} more warnings.")


def _named(places: Mapping[str, object] | list[str]) -> str:
    return listed(places, quote=False)


def scan(
    files: Mapping[str, File],
    take: Callable[[str, bytes], bool],
    progress: bool | None,
    wanted: Callable[[File, Callable[[], bytes]], bool] = lambda file, head: True,
) -> Scan:
    """Give `take` each file's place and contents. It says whether it had a use for them.

    `wanted` can turn a file down by its first bytes, so that a large stray one is never read.
    """
    found = Scan()
    with ExitStack() as stack:
        bar = stack.enter_context(progress_bar(progress, "Reading", len(files), "file"))
        found.heard = stack.enter_context(listening())
        # To open an archive is to read its whole index, so that is done only once.
        paths = {file.path for file in files.values() if file.member}
        archives = {path: stack.enter_context(zipfile.ZipFile(path)) for path in paths}
        for place, file in files.items():
            archive = archives.get(file.path)
            try:
                with naming(place):
                    if wanted(file, lambda: _head(file, archive)):  # noqa: B023
                        used = take(place, file.read(archive))
                        (found.used if used else found.strays).append(place)
            except InputError as error:
                # A traceback would keep the file's contents alive.
                found.damaged[place] = Refusal(str(error), *getattr(error, "remedies", ()))
            bar.update()
    return found


def _head(file: File, archive: zipfile.ZipFile | None) -> bytes:
    if archive is None and not file.path.is_file():
        return b""  # a pipe can be read only once
    with parsing("a file"):
        opened = archive.open(file.member) if archive and file.member else file.path.open("rb")
        with opened as stream:
            return stream.read(_HEAD)
