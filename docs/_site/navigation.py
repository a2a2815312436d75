"""A Sphinx extension that makes the navigation from plain Markdown.

A table whose first heading is "Page" lists the pages under the one that holds it.
"""

import re
from typing import Any

from docutils import nodes
from generated import FOLDER, GROUPS
from sphinx.application import Sphinx

TABLE = re.compile(r"(?m)^\| Page \|.*\n(?:\|.*\n)+")
ROW = re.compile(r"(?m)^\| \[([^]]+)\]\(([\w/-]+)\.md\)")
ONLY_ON_THE_SITE = {"reference": [f"{FOLDER}/{page}" for page in (*GROUPS, "commands")]}


def _add_tree(app: Sphinx, page: str, source: list[str]) -> None:
    rows = ROW.findall("".join(TABLE.findall(source[0])))
    entries = [*ONLY_ON_THE_SITE.get(page, []), *(f"{title} <{path}>" for title, path in rows)]
    if entries:
        tree = "\n".join(["```{toctree}", ":hidden:", *entries, "```"])
        source[0] = source[0].replace("\n", f"\n\n{tree}\n", 1)


def _as_cards(app: Sphinx, tree: nodes.document) -> None:
    for table in tree.findall(nodes.table):
        if table.next_node(nodes.entry).astext() == "Page":
            table["classes"].append("rirt-cards")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", _add_tree, priority=900)
    app.connect("doctree-read", _as_cards)
    return {"parallel_read_safe": True}
