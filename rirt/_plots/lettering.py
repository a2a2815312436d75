"""Users' text in a figure: measured in the font, cut to fit, and never read as markup."""

import contextlib
import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from rirt._optional import require
from rirt._text import Ruler, shown, shown_apart, width

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Room is in ems. An ordinary letter takes a little over half of one.
NAME_ROOM = 16
DETAIL_ROOM = 8
NOTE_ROOM = NAME_ROOM + DETAIL_ROOM + 2
ENTRY_ROOM = 16
TITLE_ROOM = 40
# A legend leaves out what begins with an underscore. This space of no width goes before one.
GUARD = "\u200b"


def _font(file: str | None = None) -> Any:
    fonts = require("matplotlib.font_manager", "Plotting")
    return fonts.get_font(file or fonts.findfont("DejaVu Sans"))


@functools.lru_cache(maxsize=4096)
def _ems(character: str) -> float:
    """In matplotlib's own font, which is wider than most."""
    font = _font()
    if not font.get_char_index(ord(character)):
        return min(1.2, width(character))
    font.set_size(10, 72)
    return font.load_char(ord(character)).linearHoriAdvance / 2**16 / 10


FIGURE = Ruler(_ems, "…")


def fitted(label: object, room: float = NAME_ROOM) -> str:
    return shown(label, room, FIGURE)


def fitted_apart(labels: Iterable[object], room: float = NAME_ROOM) -> list[str]:
    return shown_apart(labels, room, FIGURE)


def literal(text: str, room: float = TITLE_ROOM) -> str:
    """Text for a title, an axis, a tick or a legend. Each line of it is cut to fit the `room`.

    matplotlib would read "$5 million to $6 million" as mathematics.
    """
    return "\n".join(fitted(line, room) for line in text.split("\n")).replace("$", r"\$")


def legend_entries(labels: Iterable[object]) -> list[str]:
    """Labels for artists. `finish_text` takes the guards off again."""
    texts = (literal(text) or '" "' for text in fitted_apart(labels, ENTRY_ROOM))
    return [GUARD * text.startswith("_") + text for text in texts]


@functools.lru_cache(maxsize=4096)
def _family_with(character: str) -> str | None:
    """An installed font that has this character."""
    installed = require("matplotlib.font_manager", "Plotting").fontManager.ttflist
    regular = (font for font in installed if (font.weight, font.style) == (400, "normal"))
    for font in sorted(regular, key=lambda font: ("Sans" not in font.name, font.name)):
        # These have every character, as a box, or old mathematical signs in its place.
        if not font.name.startswith(("Last Resort", "cm")):
            with contextlib.suppress(OSError, RuntimeError):  # a broken or deleted font
                if _font(font.fname).get_char_index(ord(character)):
                    return font.name
    return None


def finish_text(ax: "Axes") -> None:
    """Unguard the legend, and lend other fonts to text in a script that matplotlib's lacks."""
    legend = ax.get_legend()
    entries = legend.get_texts() if legend else []
    for entry in entries:
        entry.set_text(entry.get_text().removeprefix(GUARD))
    axes = (ax.xaxis, ax.yaxis)
    ticks = [tick.label1 for axis in axes for tick in axis.majorTicks]
    for text in (*entries, *ax.texts, ax.title, *(axis.label for axis in axes), *ticks):
        unusual = {c for c in text.get_text() if not c.isascii()}
        lacking = sorted(c for c in unusual if not _font().get_char_index(ord(c)))
        if spare := list(dict.fromkeys(filter(None, map(_family_with, lacking)))):
            text.set_fontfamily([*text.get_fontfamily(), *spare])
