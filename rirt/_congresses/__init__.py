"""Many congresses: fitted separately or jointly, and compared on one scale."""

from rirt._congresses.linking import link
from rirt._congresses.many import fit_many
from rirt._congresses.panel import fit_panel
from rirt._congresses.scoring import score

__all__ = ["fit_many", "fit_panel", "link", "score"]
