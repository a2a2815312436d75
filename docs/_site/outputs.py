"""A Sphinx extension that runs each page's examples, and puts what they give under them."""

import contextlib
import doctest
import os
import re
import shutil
import tempfile
import textwrap
import warnings
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from running import Step, python_steps, run_page, with_figures
from sphinx.application import Sphinx

import rirt
from rirt._text import one_line

FOLDER = "_examples"
THUMBNAILS = "<!-- thumbnails -->"
REPORT = "<!-- report -->"
DPI = 160
PIXELS_AN_INCH = 92
MOST_LINES = 60
MOST_ROWS = 12


@contextlib.contextmanager
def sandbox() -> Iterator[None]:
    """An empty folder, no way to Voteview, and any warning of rirt's an error."""
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        mock.patch.dict(os.environ, RIRT_VOTEVIEW_URL="unset", RIRT_CACHE=folder),
        warnings.catch_warnings(),
        xr.set_options(display_expand_attrs=False, display_expand_coords=False),
        np.printoptions(precision=3, threshold=20, legacy="1.25"),
    ):
        os.environ.pop("RIRT_VOTEVIEW_FOLDER", None)
        for category in rirt.DataWarning, rirt.ConvergenceWarning:
            warnings.simplefilter("error", category)
        # On real votes this comes by chance, and each kind of processor has its own draws.
        warnings.filterwarnings("ignore", "The chains disagree")
        yield


def _number(value: float) -> str:
    return f"{value:.0e}" if 0 < abs(value) < 0.0005 else f"{value:.3f}".removesuffix(".000")


def _text(text: str) -> str:
    lines = text.rstrip().splitlines()
    more = [f"... {len(lines) - MOST_LINES:,} more lines"] * (len(lines) > MOST_LINES)
    return "<pre tabindex='0'>" + escape("\n".join(lines[:MOST_LINES] + more)) + "</pre>"


def _value(value: object) -> str:
    if isinstance(value, float):
        return _text(_number(value))
    if isinstance(value, pd.Series):
        value = value.to_frame()
    if isinstance(value, pd.DataFrame):
        if value.empty:
            return _text("(no rows)")
        table = value.to_html(
            max_rows=MOST_ROWS, float_format=_number, border=0, show_dimensions="truncate"
        )
        return f"<div class='rirt-frame' tabindex='0'>{table}</div>"
    if isinstance(value, xr.DataArray) and value.size <= 4:
        return _text(repr(value))
    return value._repr_html_() if hasattr(value, "_repr_html_") else _text(repr(value))


class Results:
    """Turns the steps of one page into HTML, and keeps their files beside it."""

    def __init__(self, app: Sphinx, page: str) -> None:
        self._folder = Path(app.outdir, FOLDER, page)
        self._address = "../" * page.count("/") + f"{FOLDER}/{page}"
        self.images: list[str] = []
        self.frame = ""
        shutil.rmtree(self._folder, ignore_errors=True)
        self._folder.mkdir(parents=True)

    def _image(self, name: str, about: str, width: float) -> str:
        self.images.append(address := f"{self._address}/{name}")
        size = f"style='width:{width * PIXELS_AN_INCH:.0f}px'"
        return f"<a href='{address}'><img src='{address}' alt='{escape(about)}' {size}></a>"

    def _figure(self, figure: Figure) -> str:
        name = f"figure{len(self.images) + 1}.png"
        figure.savefig(self._folder / name, dpi=DPI)
        titles = (ax.get_title(side) for ax in figure.axes for side in ("left", "center"))
        return self._image(name, one_line("; ".join(filter(None, titles))), figure.get_figwidth())

    def _file(self, file: Path) -> str:
        shutil.copy(file, self._folder)
        if file.suffix == ".png":
            return self._image(file.name, f"The figure in {file.name}", 6.5)
        address = f"{self._address}/{file.name}"
        self.frame = f"<iframe class='rirt-report' src='{address}' title='A report'></iframe>"
        return f"<p><a class='rirt-file' href='{address}'>Open {escape(file.name)}</a></p>"

    def html(self, step: Step, *shown: str) -> str:
        """With the files that it wrote, if their suffix is among those `shown`."""
        parts = [_text(step.printed)] * bool(step.printed.strip())
        if not (step.value is None or isinstance(step.value, Artist) or step.files):
            parts.append(_value(step.value))
        parts += map(self._figure, step.figures)
        parts += (self._file(file) for file in step.files if file.suffix in shown)
        return "\n".join(parts)


def _cells(steps: list[Step], language: str, results: Results) -> Iterator[str]:
    """A block of code up to each step that gives something, and then what it gave."""
    waiting = []
    for step in steps:
        waiting.append(step.code)
        # What Python saves as an image is among its figures already.
        html = results.html(step, ".html", *[".png"] * (language == "sh"))
        if (html or step is steps[-1]) and (code := "\n".join(waiting).strip("\n")):
            yield f"```{language}\n{code}\n```"
            waiting = []
        if html:
            raw = f"~~~~~~{{raw}} html\n{html}\n~~~~~~"
            yield f"~~~~~~~{{container}} rirt-output no-search\n{raw}\n~~~~~~~"


def _thumbnail(heading: str, image: str) -> str:
    anchor = re.sub(r"[^a-z0-9]+", "-", heading.lower()).strip("-")
    return f"<a href='#{anchor}'><img src='{image}' alt=''><span>{escape(heading)}</span></a>"


def _with_outputs(app: Sphinx, page: str, text: str) -> str:
    results, parts, end, thumbnails = Results(app, page), [], 0, {}
    for fence, steps in run_page(text, str(app.env.doc2path(page))):
        drawn = len(results.images)
        cells = "\n\n".join(_cells(steps, fence[2].strip(), results))
        parts += [text[end : fence.start()], textwrap.indent(cells, fence[1])]
        end = fence.end()
        headings = re.findall(r"(?m)^### (.*)", text[: fence.start()])
        if headings and results.images[drawn:]:
            thumbnails[headings[-1]] = results.images[drawn]
    grid = "".join(_thumbnail(*pair) for pair in thumbnails.items())
    whole = ("".join(parts) + text[end:]).replace(REPORT, results.frame)
    return whole.replace(THUMBNAILS, f"<div class='rirt-gallery'>{grid}</div>")


def _with_docstring_figures(app: Sphinx, page: str, text: str) -> str:
    """A docstring shows its own output, which the tests check. Only its figures are lacking."""
    code = "".join(example.source for example in doctest.DocTestParser().get_examples(text))
    results, steps = Results(app, page), list(python_steps(code, {"rirt": rirt}, page))
    html = "".join(results.html(Step("", figures=s.figures)) for s in with_figures(steps))
    return f"{text}\n.. container:: rirt-output no-search\n\n   .. raw:: html\n\n      {html}\n"


def _read(app: Sphinx, page: str, source: list[str]) -> None:
    with sandbox():
        if app.env.doc2path(page).suffix == ".md":
            source[0] = _with_outputs(app, page, source[0]).replace(" no-run\n", "\n")
        elif ".plot." in page:
            source[0] = _with_docstring_figures(app, page, source[0])


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", _read)
    return {"parallel_read_safe": True}
