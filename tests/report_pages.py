"""Read a report without a browser."""

import html
import json
import re
import tempfile
from pathlib import Path

import pandas as pd

import rirt


def written(data, **options):
    with tempfile.TemporaryDirectory() as folder:
        return rirt.report(data, Path(folder) / "page.html", threads=1, **options).read_text(
            "utf-8"
        )


def payload(page, name="chamber-0"):
    """One of the blocks of data that the page's scripts read."""
    return json.loads(re.search(rf'<script [^>]*id="data-{name}">(.*?)</script>', page)[1])


def table(page, name="members", block="chamber-0"):
    columns = {
        heading: [one["distinct"][code] for code in one["codes"]] if isinstance(one, dict) else one
        for heading, one in payload(page, block)[name].items()
    }
    found = pd.DataFrame(columns).infer_objects()
    return found.set_index("id") if "id" in found else found


def words(page, start='<div id="finding">', end="</div>"):
    """The text between two marks, as a reader sees it; by default the first finding."""
    part = page.partition(start)[2].partition(end)[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", part)).split())
