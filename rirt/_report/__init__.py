"""One HTML page from a fit or an archive. It only presents what the public calls give.

- `reporting.py` takes the arguments and writes the file.
- `chamber.py` gathers one fit's tables, and `history.py` those of an archive.
- `verdict.py` picks from them what the opening may claim.
- `page.py` fills `templates/`, and inlines `styles/`, `scripts/` and the chart library.
"""

from rirt._report.reporting import report

__all__ = ["report"]
