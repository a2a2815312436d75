"""A Sphinx extension that writes equations as MathML, which browsers draw without a script."""

import re
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

# The converter's spacing is not TeX's, so these are set right: \sim, \log, names of functions, a
# slash, and a minus sign that opens a bracket.
SPACING = {
    "<mi>&#x0007E;</mi>": "<mo>&#x0223C;</mo>",
    "<mi>log</mi>": "<mo lspace='0' rspace='0.17em'>log</mo>",
    "<mo[^>]*>(Pr|max|min)</mo>": r"<mi>\1</mi>",
    "<mo>&#x0002F;</mo>": "<mo lspace='0' rspace='0'>/</mo>",
    "(&#x00028;</mo>)<mo>(?=&#x02212;)": r"\1<mo form='prefix'>",
}


def _mathml(latex: str, display: str) -> str:
    text = convert(latex, display=display)
    for pattern, replacement in SPACING.items():
        text = re.sub(pattern, replacement, text)
    return text


def _inline(writer: HTML5Translator, node: nodes.math) -> None:
    writer.body.append(_mathml(node.astext(), "inline"))
    raise nodes.SkipNode


def _block(writer: HTML5Translator, node: nodes.math_block) -> None:
    equation = _mathml(node.astext(), "block")
    writer.body.append(f"<div class='rirt-equation' tabindex='0'>{equation}</div>")
    raise nodes.SkipNode


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_html_math_renderer("mathml", (_inline, None), (_block, None))
    return {"parallel_read_safe": True}
