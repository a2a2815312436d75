"""The one door through which a saved, sliced or edited fit comes back.

`as_fit` checks a Dataset once and returns a `Fit`, which the code behind it trusts. θ is taken as
the user left it, and all else is made to follow it:

- `_votes/schema.py` says what each variable is, and `_votes/tidying.py` restores shapes and types.
- `draws.py` makes a result of `rirt.sample` a fit whose replicates are the draws.
- `fits.py` leaves out whom a mask or a reindexing emptied, and tells a slice from the whole.
- `scale.py` finds how θ was moved; `items.py`, `spread.py` and `valleys.py` bring α and β, the
  intervals and the rival positions along.
"""

from rirt._door.fits import Fit, FitLike, as_dataset, as_fit, as_steps
from rirt._door.positions import Positions

__all__ = ["Fit", "FitLike", "Positions", "as_dataset", "as_fit", "as_steps"]
