"""Put the words, the tables, the styles and the scripts into one file."""

import base64
import functools
import hashlib
import json
from importlib import metadata
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from rirt._model.mixture import MAX_RATE
from rirt._optional import require
from rirt._report import findings, payload
from rirt._report.chamber import Chamber
from rirt._report.history import History
from rirt._tables import rebels
from rirt._tables.summary import counted
from rirt._text import printable, shown
from rirt._version import __version__

HERE = Path(__file__).parent
PURPOSE = "A report"
# They share one scope. Each uses only those before it, until the last starts the page.
SCRIPTS = (
    *("common", "records", "data", "search", "table", "labels", "svg", "figure", "chart"),
    *("chamber", "dates", "panels", "history", "main"),
)


def require_libraries() -> None:
    require("jinja2", PURPOSE)


def _inlined(files: list[Path]) -> str:
    return "\n".join(file.read_text(encoding="utf-8") for file in files)


def _script() -> str:
    return '"use strict";\n' + _inlined([HERE / "scripts" / f"{name}.js" for name in SCRIPTS])


def _policy(script: str) -> str:
    """Only this very script may run, and the page can fetch and send nothing."""
    allowed = f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data:; "
        "base-uri 'none'; form-action 'none'"
    )


def _json(value: Any) -> str:
    """For a script element, which no text within it can then end."""
    text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return text.replace("<", "\\u003c")


def _ordinal(number: float) -> str:
    n = int(number)
    ending = "th" if n % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(n % 10, "th")
    return f"{n:,}{ending}"


def _link(**view: Any) -> str:
    return "#" + urlencode({key: printable(one) for key, one in view.items() if one is not None})


def _glossary() -> str | None:
    """Its address, which the package knows only if it was built from a published clone."""
    try:
        urls = metadata.metadata("rirt").get_all("Project-URL") or []
    except metadata.PackageNotFoundError:
        return None
    manual = dict(url.split(", ", 1) for url in urls).get("Documentation")
    return manual and f"{manual}/glossary.md"


@functools.cache
def _template() -> Any:
    jinja2 = require("jinja2", PURPOSE)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(HERE / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {
        "counted": counted,
        "ordinal": _ordinal,
        "grouped": lambda number: f"{number:,.0f}",
        "fixed": lambda number, digits: f"{number:z.{digits}f}".replace("-", "−"),
        "month": lambda date: f"{date.month_name()} {date.year}",
        "percent": lambda share: f"{share:.0%}",
        "signed_percent": lambda share: f"{share:+.1%}".replace("-", "−"),
        "printable": printable,
        "shown": shown,
    }
    environment.globals |= {"link": _link, "version": __version__}
    environment.globals |= {"most_rate": MAX_RATE, "rule": rebels}
    return environment.get_template("page.html")


def _described(chamber: Chamber, label: str | None = None) -> dict[str, Any]:
    facts = findings.of_chamber(chamber)
    facts |= {"label": label, "decimals": payload.decimals(chamber.fit.theta)}
    return facts | {"json": _json(payload.chamber_tables(chamber, facts))}


def render(contents: Chamber | History, title: str | None, warnings: list[str]) -> str:
    history = None
    if isinstance(contents, Chamber):
        chambers, labelled = [_described(contents)], [contents.members]
    else:
        chambers = [_described(one, label) for label, one in contents.chambers.items()]
        labelled = [contents.terms, *(one.members for one in contents.chambers.values())]
        history = findings.of_history(contents, chambers)
        history["decimals"] = payload.decimals(contents.linked.theta)
        history["json"] = _json(payload.history_tables(contents, history))
    script = _script()
    return _template().render(
        title=title and printable(title).strip(),
        history=history,
        chambers=chambers,
        parties=_json(payload.parties(labelled)),
        warnings=warnings,
        glossary=_glossary(),
        styles=_inlined([HERE / "style.css"]),
        script=script,
        policy=_policy(script),
    )
