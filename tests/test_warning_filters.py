"""The warning filters belong to the whole process, so only the command may change them."""

import ast
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import vote_files as made

import rirt

PACKAGE = Path(rirt.__file__).parent
CHANGES = {"catch_warnings", "simplefilter", "filterwarnings", "resetwarnings", "showwarning"}


def test_no_library_code_touches_the_filters():
    paths = [
        path for path in PACKAGE.rglob("*.py") if "_cli" not in path.relative_to(PACKAGE).parts
    ]
    assert PACKAGE / "_errors.py" in paths
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            named = {getattr(node, field, None) for field in ("attr", "id", "name")}
            assert not named & CHANGES, f"{path}, line {node.lineno}"
            if isinstance(node, ast.Attribute) and node.attr == "filters":
                assert ast.unparse(node.value) != "warnings", path


def test_reading_in_threads_leaves_the_filters_alone(tmp_path):
    made.wide_table().to_excel(tmp_path / "a.xlsx", index=False)
    made.long_table().to_stata(tmp_path / "b.dta", version=118)
    made.write(tmp_path / "c.rda", made.rda(h=made.r_readkh()))
    paths = [*tmp_path.iterdir(), made.write_voteview(tmp_path)]
    list(map(rirt.read_votes, paths))  # a library may add filters of its own as it is imported
    before, interval = list(warnings.filters), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(rirt.read_votes, paths * 6))
    finally:
        sys.setswitchinterval(interval)
    assert warnings.filters == before
