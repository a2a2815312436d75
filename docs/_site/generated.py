"""A Sphinx extension that writes a page for each public name and command, and links to them."""

import argparse
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.ext.napoleon import Config, NumpyDocstring

import rirt
from rirt import _accessor, _cli

FOLDER = "api"
ACCESSORS = {
    "fit.rirt.": _accessor.Accessor,
    "fit.rirt.plot.": _accessor.Plots,
    "archive.rirt.": _accessor.CongressAccessor,
    "archive.rirt.plot.": _accessor.CongressPlots,
}
PUBLIC = {f"rirt.{name}": getattr(rirt, name) for name in rirt.__all__ if name[0] != "_"} | {
    prefix + name: method
    for prefix, owner in ACCESSORS.items()
    for name, method in vars(owner).items()
    if inspect.isfunction(method) and name[0] != "_"
}
GROUPS = {
    "functions": ("Functions and classes", "rirt."),
    "fit": ("Methods of a fit", "fit.rirt."),
    "archive": ("Methods of an archive", "archive.rirt."),
}


def _heading(title: str, rule: str = "=") -> str:
    return f"{title}\n{rule * len(title)}\n"


def _call_page(name: str, thing: Any) -> str:
    if inspect.isclass(thing) and issubclass(thing, Exception):
        directive = f"exception:: {name}"
    else:
        parameters = list(inspect.signature(thing).parameters.values())[name[:5] != "rirt." :]
        bare = inspect.Signature([one.replace(annotation=one.empty) for one in parameters])
        directive = f"{'class' if inspect.isclass(thing) else 'function'}:: {name}{bare}"
    docstring = re.sub(r" *# doctest:.*", "", inspect.getdoc(thing) or "")
    docstring = re.sub(r"\|(\w)\|", r"\\|\1\\|", docstring)  # an absolute value, not a substitution
    body = str(NumpyDocstring(docstring, Config(napoleon_use_rtype=False, napoleon_use_ivar=True)))
    return f"{_heading(name)}\n.. py:{directive}\n\n{textwrap.indent(body, '   ')}\n"


def _option(action: argparse.Action) -> str:
    choices = action.choices and "{" + ",".join(action.choices) + "}"
    value = "" if action.nargs == 0 else str(action.metavar or choices or action.dest.upper())
    term = " ".join(filter(None, [", ".join(action.option_strings), value]))
    return f"``{term}``\n   {str(action.help) % vars(action)}\n"


def _command_page(name: str) -> str:
    parser = _cli._command_parser(name)
    parts = [_heading(f"rirt {name}"), f"{parser.description}\n", ".. code-block:: sh\n"]
    parts.append("\n".join(parser.example_lines()) + "\n")
    for title, description, actions in parser.flag_groups():
        if actions:
            parts += [_heading(title.capitalize(), "-"), f"{description or ''}\n"]
            parts += map(_option, actions)
    return "\n".join(parts)


def _list_page(title: str, summaries: dict[str, str]) -> str:
    rows = "".join(f"   * - :doc:`{page}`\n     - {line}\n" for page, line in summaries.items())
    tree = textwrap.indent("\n".join(summaries), "   ")
    return f"{_heading(title)}\n.. list-table::\n\n{rows}\n.. toctree::\n   :hidden:\n\n{tree}\n"


def _pages() -> Iterator[tuple[str, str]]:
    yield from ((name, _call_page(name, thing)) for name, thing in PUBLIC.items())
    for page, (title, prefix) in GROUPS.items():
        own = sorted((name for name in PUBLIC if name.startswith(prefix)), key=str.lower)
        yield page, _list_page(title, {name: PUBLIC[name].__doc__.split("\n")[0] for name in own})
    yield from ((f"rirt-{name}", _command_page(name)) for name in _cli.COMMANDS)
    about = {f"rirt-{name}": f"{line.capitalize()}." for name, line in _cli.COMMANDS.items()}
    yield "commands", _list_page("Commands", about)


def _write(app: Sphinx) -> None:
    """Only what has changed, so that Sphinx reads no more than that again."""
    folder = Path(app.srcdir, FOLDER)
    folder.mkdir(exist_ok=True)
    texts = {folder / f"{page}.rst": text for page, text in _pages()}
    credits = Path(app.srcdir).parent / "datasets" / "README.md"
    texts[folder / "datasets.md"] = "---\norphan: true\n---\n" + credits.read_text(encoding="utf-8")
    for stale in {*folder.iterdir()} - {*texts}:
        stale.unlink()
    for file, text in texts.items():
        if not file.exists() or file.read_text(encoding="utf-8") != text:
            file.write_text(text, encoding="utf-8")


def _page_of(code: str) -> str | None:
    if call := re.fullmatch(r"([\w.]+)(\(.*\))?", code):
        return call[1] if call[1] in PUBLIC else None
    command = re.match(r"rirt (\w+)", code)
    return f"rirt-{command[1]}" if command and command[1] in _cli.COMMANDS else None


def _link(app: Sphinx, tree: nodes.document) -> None:
    """Lead from `rirt.fit` and `rirt fit` to their pages, wherever they stand."""
    here = app.env.docname
    for code in list(tree.findall(nodes.literal)):
        page = _page_of(code.astext())
        if not page or isinstance(
            code.parent, nodes.title | nodes.reference | addnodes.pending_xref
        ):
            continue
        text = page if here == "reference" and page in PUBLIC else code.astext()
        address = app.builder.get_relative_uri(here, f"{FOLDER}/{page}")
        code.replace_self(nodes.reference("", "", nodes.literal(text=text), refuri=address))


def _dashes(app: Sphinx, tree: nodes.document) -> None:
    """Sphinx leaves the dash after a parameter to smart quotes, which would spoil --flags."""
    for text in [one for one in tree.findall(nodes.Text) if one == " -- "]:
        text.parent.replace(text, nodes.Text(" – "))


def _credits(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = source[0].replace("](../datasets/README.md", f"]({FOLDER}/datasets.md")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("builder-inited", _write)
    app.connect("source-read", _credits, priority=100)
    app.connect("doctree-read", _link)
    app.connect("doctree-read", _dashes)
    return {"parallel_read_safe": True}
