import importlib.util
import os
import platform
from pathlib import Path

import hypothesis
import pytest
from own_votes import OWN_FILES, OwnFolder, closing_lines, skip_for_want_of

import rirt
from rirt import _core

hypothesis.settings.register_profile(
    "rirt", derandomize=True, deadline=None, database=None, max_examples=30
)
hypothesis.settings.load_profile("rirt")
os.environ.setdefault("MPLBACKEND", "agg")
# Not an address, so that no test can reach Voteview by accident.
os.environ["RIRT_VOTEVIEW_URL"] = "unset"

AMASH = [21143, 91143]


def pytest_unconfigure(config):
    """After pytest's own last line, where it cannot be missed."""
    if reporter := config.pluginmanager.get_plugin("terminalreporter"):
        reasons = [str(report.longrepr) for report in reporter.stats.get("skipped", [])]
        for line in closing_lines(reasons):
            reporter.write_line(line, yellow=True)


@pytest.fixture(scope="session", autouse=True)
def own_folder():
    """Taken out of the environment, where the downloader under test would find it."""
    return os.environ.pop(OWN_FILES, None)


@pytest.fixture(scope="session")
def shared():
    """The folder of real votes and expected results."""
    if not os.environ.get("RIRT_SHARED"):
        pytest.skip("RIRT_SHARED does not name the folder of real votes")
    return Path(os.environ["RIRT_SHARED"]).resolve()


@pytest.fixture(scope="session")
def voteview(own_folder):
    """The folder of Voteview's files: that among the other real votes, or a contributor's own."""
    if os.environ.get("RIRT_SHARED"):
        return Path(os.environ["RIRT_SHARED"]).resolve() / "data" / "voteview"
    if not own_folder:
        skip_for_want_of("no folder is named")
    if not (folder := OwnFolder(own_folder).expanduser().resolve()).is_dir():
        pytest.fail(f"{OWN_FILES} names {folder}, which is not a folder", pytrace=False)
    return folder


@pytest.fixture(scope="session")
def reference(shared):
    """The model in plain NumPy, independent of the package."""
    spec = importlib.util.spec_from_file_location("reference", shared / "reference.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture(scope="session")
def house116(voteview):
    """The 116th House as the paper uses it: without Amash, not yet screened."""
    return rirt.read_votes(voteview / "H116_votes.csv.gz").drop_sel(legislator=AMASH)


@pytest.fixture(scope="session")
def house117(voteview):
    return rirt.read_votes(voteview / "H117_votes.csv.gz")


@pytest.fixture(scope="session")
def senate():
    return rirt.load_example("senate109")


@pytest.fixture(scope="session")
def senate_fit(senate):
    return rirt.fit(senate)


@pytest.fixture(scope="session")
def senate_plain(senate):
    return rirt.fit(senate, penalty="none")


ON_ARM = platform.machine().lower() in ("aarch64", "arm64")


@pytest.fixture(params=["portable", "neon"] if ON_ARM else ["portable", "avx2", "avx512"])
def instruction_set(request):
    """Run the test once on each of the core's paths."""
    if request.param not in _core.instruction_sets():
        pytest.skip(f"this processor or build has no {request.param} path")
    before = _core.instruction_set()
    _core.use_instruction_set(request.param)
    yield request.param
    _core.use_instruction_set(before)
