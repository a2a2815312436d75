import re
import runpy
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
TOOL = runpy.run_path(str(ROOT / "tools" / "pypi_page.py"))
README = (ROOT / "README.md").read_text(encoding="utf-8")
needs_git = pytest.mark.skipif(not shutil.which("git"), reason="needs git")


def addresses(text):
    return re.findall(r'(?:\]\(|src="|href="|^\[.*\]: )([^)"\s]+)', text, re.MULTILINE)


def clone(folder, remote):
    (folder / "README.md").write_text(README, encoding="utf-8")
    author = ["-c", "user.name=A", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false"]
    for words in ["init"], ["commit", "--allow-empty", "-m.", "-n"], ["remote", "add", "origin"]:
        words += [remote] * ("remote" in words)
        subprocess.run(["git", *author, *words], cwd=folder, check=True, capture_output=True)
    return folder


@needs_git
@pytest.mark.parametrize(
    "remote",
    [
        "https://github.com/owner/a.name",
        "https://user:secret@github.com/owner/a.name.git",
        "git@github.com:owner/a.name.git",
        "ssh://git@github.com:22/owner/a.name.git/",
    ],
)
def test_every_link_leads_to_a_file_of_the_commit(tmp_path, remote):
    text, urls = TOOL["page"](clone(tmp_path, remote))
    commit = TOOL["git"](tmp_path, "rev-parse", "HEAD")
    assert urls["Source"] == "https://github.com/owner/a.name"
    for before, after in zip(addresses(README), addresses(text), strict=True):
        if before.startswith(("https://", "#")):
            assert after == before
        elif before.endswith(".png"):
            assert after == f"https://raw.githubusercontent.com/owner/a.name/{commit}/{before}"
        else:
            assert after == f"https://github.com/owner/a.name/blob/{commit}/{before}"


@needs_git
@pytest.mark.parametrize("remote", ["../elsewhere", "https://example.org/github.com/owner/name"])
def test_without_an_address_no_link_is_broken_or_invented(tmp_path, remote):
    text, urls = TOOL["page"](clone(tmp_path, remote))
    assert urls == {}
    assert addresses(text) == [one for one in addresses(README) if one.startswith(("https", "#"))]
    assert "BSD 3-Clause licence" in text


@needs_git
def test_a_surrounding_clone_is_not_taken_for_ours(tmp_path):
    (inner := clone(tmp_path, "https://github.com/owner/other") / "inner").mkdir()
    (inner / "README.md").write_text("[a](b.md) `[c](d)` ![e](f.png)")
    assert TOOL["page"](inner) == ("a `[c](d)` " + TOOL["NO_LINKS"], {})


def test_a_wheel_gets_the_page_of_its_source_distribution(tmp_path):
    record = "Name: rirt\nProject-URL: Source, https://example.org/a\n\n# ℓ0\n\nText\n"
    (tmp_path / "PKG-INFO").write_text(record, encoding="utf-8")
    assert TOOL["page"](tmp_path) == ("# ℓ0\n\nText\n", {"Source": "https://example.org/a"})
