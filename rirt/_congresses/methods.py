"""A paragraph for a paper's methods, on several congresses."""

from collections.abc import Iterator

import xarray as xr

from rirt import _names as names
from rirt._congresses import linking
from rirt._congresses.archive import fits_by_label
from rirt._congresses.bending import KNOTS
from rirt._congresses.linked import Linked, Many, as_linked
from rirt._congresses.panel_start import is_anchored
from rirt._congresses.summary import ties, title
from rirt._data.fits import Fit
from rirt._errors import InputError, listening
from rirt._tables import methods as fit_methods
from rirt._tables.summary import counted, method


def _of_fits(fits: dict[str, Fit]) -> Iterator[str]:
    """What all have in common is said once, and the rest with its congresses."""
    holders: dict[str, list[str]] = {}
    for label, fit in fits.items():
        screened = [f"{text}." for text in filter(None, [fit_methods.screening(fit)])]
        unsettled = ["The fit did not converge."] * (fit.setting(names.CONVERGED) == 0)
        for sentence in *screened, *fit_methods.model(fit), *fit_methods.intervals(fit), *unsettled:
            holders.setdefault(sentence, []).append(label)
    for sentence, labels in holders.items():
        only = f" (congress{'es' * (len(labels) > 1)} {fit_methods.joined(labels)})"
        yield sentence[:-1] + only * (len(labels) < len(fits)) + "."


def _scale(linked: Linked) -> Iterator[str]:
    attrs = linked.attrs
    if attrs.get(linking.METHOD) == "panel":
        drift = attrs[names.DRIFT]
        walk = f"ideal points that take a random walk, with steps of standard deviation {drift:g}"
        yield f"The congresses were fitted jointly, with {walk if drift else 'one point a career'}."
        if not drift and is_anchored(list(linked.keys.values()), linked.fitted_dims):
            yield (
                "A normal prior anchors the first axis to a one-dimensional fit, and the others to "
                "the leading singular vectors of its residuals."
            )
    elif linking.METHOD in attrs and len(linked.congresses) > 1:
        how = (
            f"a rising piecewise-linear map through {KNOTS} quantile groups of their positions "
            "onto those of their career means, which also removes any move by a whole wing"
            if linking.BEND_TO in linked.data
            else "an affine map that matches their mean and covariance, ignoring the few who moved"
        )
        yield (
            "Each congress was fitted separately, and put on a common scale through the "
            f"legislators it shares with others, by {how}."
        )
    yield from ties(linked)
    if linking.REFERENCE in attrs:
        yield f"The scale is that of congress {attrs[linking.REFERENCE]}."
    if attrs.get(linking.BY) == names.PERSON:
        yield "Those who changed party are followed as one person."


def paragraph(linked: Linked, fits: dict[str, Fit], one_scale: bool = True) -> str:
    sizes = counted(int(linked.served.any(0).sum()), "legislator")
    votes = counted(int(linked.data[linking.VOTES].sum()), "vote")
    origin = fit_methods.origin(list(fits.values()))
    sentences = [f"We use {votes} by {sizes}: {title(linked)}{origin}.", *_of_fits(fits)]
    if not fits:
        alike = {names.PENALTY, names.LAM} <= {*linked.attrs}
        sentences.append(
            f"Ideal points in {counted(linked.fitted_dims, 'dimension')} come from the item "
            f"response model of {fit_methods.PAPER}{f' ({method(linked)})' * alike}."
        )
    made = [one.attrs.get(names.RIRT_VERSION) for one in (fits.values() if fits else [linked])]
    scale = _scale(linked) if one_scale else ["Each congress was fitted on a scale of its own."]
    return fit_methods.as_paragraph([*sentences, *scale, fit_methods.software(made)])


def methods(data: Many) -> str:
    """Write a paragraph for a paper: the data, model, common scale and version, with citations.

    An archive describes its fits in full, and the default link. A result of `rirt.link` describes
    its own link, but no longer knows the votes' source, the screening or the solver.

    Returns
    -------
    str
        One line of plain text.

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> "common scale" in rirt.fit_many(senates).rirt.methods()
    True
    """
    if not isinstance(data, xr.DataTree | dict):
        return paragraph(as_linked(data), {})
    fits = fits_by_label(data)
    try:
        with listening():  # no number from the link is given
            return paragraph(as_linked(fits), fits)
    except InputError:
        return paragraph(as_linked(fits, scaled=False), fits, one_scale=False)
