"""A Sphinx extension that makes the navigation from plain Markdown.

A table whose first heading is "Page" lists the pages of the section whose heading is above it.
"""

import re
from typing import Any

from docutils import nodes
from generated import FOLDER, GROUPS
from sphinx.application import Sphinx

TABLE = re.compile(r"(?m)^## (.*)\n\n(\| Page \|.*\n(?:\|.*\n)+)")
ROW = re.compile(r"(?m)^\| \[([^]]+)\]\(([\w/-]+)\.md\)")
ONLY_ON_THE_SITE = {"reference": [f"{FOLDER}/{page}" for page in (*GROUPS, "commands")]}


def _tree(*lines: str) -> str:
    return "\n".join(["```{toctree}", ":hidden:", *lines, "```\n"])


def _add_trees(app: Sphinx, page: str, source: list[str]) -> None:
    trees = [
        _tree(f":caption: {caption}", *(f"{title} <{path}>" for title, path in ROW.findall(table)))
        for caption, table in TABLE.findall(source[0])
    ]
    if page in ONLY_ON_THE_SITE:
        trees.append(_tree(*ONLY_ON_THE_SITE[page]))
    if trees:
        source[0] = source[0].replace("\n", "\n\n" + "".join(trees), 1)


def _as_cards(app: Sphinx, tree: nodes.document) -> None:
    for table in tree.findall(nodes.table):
        if table.next_node(nodes.entry).astext() == "Page":
            table["classes"].append("rirt-cards")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", _add_trees, priority=900)
    app.connect("doctree-read", _as_cards)
    return {"parallel_read_safe": True}
