"""The public interface is what docs/reference.md says, and imports point one way."""

import ast
import graphlib
import inspect
import re
import tomllib
from pathlib import Path

import pytest

import rirt
from rirt import _accessor, _cli

ROOT = Path(__file__).parents[1]
PACKAGE = Path(rirt.__file__).parent
ACCESSORS = {
    "fit.rirt.": _accessor.Accessor,
    "fit.rirt.plot.": _accessor.Plots,
    "archive.rirt.": _accessor.CongressAccessor,
    "archive.rirt.plot.": _accessor.CongressPlots,
}
# Each may import only from those on earlier lines.
LAYERS = [
    "_cached _names _text _version _core",
    "_errors",
    "_wording",
    "_checks _limits _optional _progress _display",
    "_parallel",
    "_model",
    "_data",
    "_storage",
    "_examples _read _fitting",
    "_tables",
    "_simulation",
    "_congresses",
    "_uncertainty _plots",
    "_replication _report _accessor",
    "_cli _datasets",
    "__init__ __main__",
]


def spelled(prefix, name, function, method=False):
    """The call as the reference writes it: no annotations, and long defaults as an ellipsis."""
    parameters = list(inspect.signature(function).parameters.values())[method:]
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
    return prefix + name + re.sub(r"=\([^)]{12,}\)", "=...", str(bare)).replace("'", '"')


def public_calls():
    for name in rirt.__all__:
        thing = getattr(rirt, name)
        if inspect.isfunction(thing) or thing is rirt.Priors:
            yield spelled("rirt.", name, thing), thing
    for prefix, accessor in ACCESSORS.items():
        for name, thing in vars(accessor).items():
            if inspect.isfunction(thing) and not name.startswith("_"):
                yield spelled(prefix, name, thing, method=True), thing


def flags(command):
    actions = _cli._command_parser(command)._actions
    assert all(action.help for action in actions)
    return [flag for action in actions for flag in action.option_strings][2:]


@pytest.fixture(scope="module")
def manual():
    return (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")


def test_nothing_is_public_by_accident():
    assert {name for name in dir(rirt) if not name.startswith("_")} == set(rirt.__all__) - {
        "__version__"
    }
    assert [path.name for path in PACKAGE.iterdir() if path.name[0] not in "_."] == ["py.typed"]


def test_the_reference_lists_exactly_the_public_calls(manual):
    listed = re.findall(r"^\| `((?:rirt|fit|archive)\.[^`]*\))` \|", manual, re.MULTILINE)
    assert sorted(listed) == sorted(call for call, _ in public_calls())


def test_docstrings_cover_every_argument():
    for call, function in public_calls():
        names = list(inspect.signature(function).parameters)[not call.startswith("rirt.") :]
        described = function.__doc__.partition("Examples\n")[0]
        lacking = [name for name in names if not re.search(rf"\b{name}\b", described)]
        assert not lacking, call


@pytest.mark.parametrize("command", _cli.COMMANDS)
def test_the_reference_lists_exactly_the_flags(manual, command):
    (row,) = re.findall(rf"^\| `rirt {command}\b.*$", manual, re.MULTILINE)
    assert sorted(re.findall(r"`(--?[a-z-]+)`", row)) == sorted(flags(command)), (
        "run tools/flags.py"
    )


def test_imports_point_one_way():
    depth = {name: i for i, layer in enumerate(LAYERS) for name in layer.split()}
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "rirt":
                for other in node.module.split(".")[1:2] or [alias.name for alias in node.names]:
                    assert other == own or depth[other] < depth[own], f"{path} imports {other}"


def imports_by_module():
    """The package's own modules that each imports, also in functions and for type checkers."""
    files = {}
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        files[".".join(parts).removesuffix(".__init__")] = path
    known = {*files, "rirt._core"}
    imports = {module: set() for module in files}
    for module, path in files.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imports[module] |= {alias.name for alias in node.names} & known
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                for alias in node.names:
                    inner = f"{node.module}.{alias.name}"
                    imports[module] |= {inner if inner in known else node.module} & known
    return imports


def test_there_is_no_import_cycle():
    imports = imports_by_module()
    assert "rirt._plots.labels" in imports["rirt._plots.style"]  # which a function imports
    graphlib.TopologicalSorter(imports).prepare()  # raises CycleError, which lists the modules


def test_the_citation_has_the_version():
    assert f"\nversion: {rirt.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_every_extra_that_a_message_names_exists():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for package, extra in rirt._optional.EXTRAS.items():
        assert package in " ".join(project["optional-dependencies"][extra])
