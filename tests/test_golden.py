"""Fits, links, tables and readers give what they gave when golden.py froze them."""

import json

import golden
import pytest

FROZEN = json.loads(golden.FILE.read_text())


@pytest.mark.parametrize("name", golden.RESULTS)
def test_a_result_is_as_it_was(name):
    found = dict(golden.arrays(name))
    for key, (size, total, weighted) in FROZEN[name].items():
        # Instruction sets round differently, and so stop at slightly different points.
        close = pytest.approx([total, weighted], abs=1e-4 * total)
        assert (golden.sums(found[key])[0], golden.sums(found[key])[1:]) == (size, close), key
