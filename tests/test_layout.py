"""Folders stay small, a module's name says where it lives, and the tests mirror the source."""

from collections import Counter
from pathlib import Path

import rirt

PACKAGE = Path(rirt.__file__).parent
TESTS = Path(__file__).parent
MOST_MODULES = 15
MODULES = [
    path.relative_to(PACKAGE)
    for path in PACKAGE.rglob("*")
    if path.suffix in (".py", ".pyx", ".pxi")
    and not path.stem.startswith("__")
    and "_datasets" not in path.parts
]


def plain(path):
    return "/".join(part.lstrip("_") for part in path.parts)


def test_no_folder_is_crowded():
    sizes = Counter(module.parent for module in MODULES)
    assert {folder: size for folder, size in sizes.items() if size > MOST_MODULES} == {}


def test_no_name_occurs_twice_outside_the_command():
    # A .pxi file is a part of _core, not a module.
    named = [one for one in MODULES if one.parts[0] != "_cli" and one.suffix != ".pxi"]
    uses = Counter(module.stem.lstrip("_") for module in named)
    assert [str(module) for module in named if uses[module.stem.lstrip("_")] > 1] == []


def test_the_folders_of_tests_mirror_the_source():
    source = {plain(module.parent).replace("kernel", "core") for module in MODULES}
    tests = {plain(path.parent.relative_to(TESTS)) for path in TESTS.rglob("test_*.py")}
    assert tests - source == set()
    # One publisher's folder is tested beside the other publishers.
    assert {folder for folder in source - tests if not folder.startswith("read/sources/")} == set()
