"""The site's settings. `tools/docs` builds it."""

import os
import sys
from pathlib import Path

import rirt

sys.path.insert(0, str(Path(__file__).parent / "_site"))
os.environ["MPLBACKEND"] = "agg"

project = "rirt"
copyright = "The rirt developers"
release = rirt.__version__

extensions = ["myst_parser", "sphinx_copybutton", "generated", "outputs", "navigation", "equations"]
exclude_patterns = ["_site"]
default_role = "py:obj"
highlight_language = "none"
toc_object_entries = False
# Quotation marks and dashes stay as typed, or --flags would not survive.
smartquotes = False
myst_heading_anchors = 4
myst_enable_extensions = ["html_image", "dollarmath"]
myst_fence_as_directive = ["math"]  # which GitHub draws too
html_math_renderer = "mathml"

html_theme = "pydata_sphinx_theme"
html_title = "rirt"
html_static_path = ["_site/static"]
html_css_files = ["rirt.css"]
html_js_files = ["rirt.js"]
html_logo = html_favicon = "_site/static/logo.svg"
html_copy_source = False
html_use_index = False
templates_path = ["_site/templates"]
html_sidebars = {"**": ["pages"]}
html_context = {"default_mode": "auto"}
html_theme_options = {
    "logo": {"text": "rirt", "alt_text": ""},
    "navbar_center": [],
    "secondary_sidebar_items": {"**": ["page-toc"], "index": []},
    "show_toc_level": 2,
    "footer_start": ["copyright"],
    "footer_end": [],
}
