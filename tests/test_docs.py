"""The README and the manual: examples run, and links lead somewhere."""

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from offline import offline
from running import FENCED, FailedCommand, run_page, shell_steps

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LINK = re.compile(r'\]\(([^)\s]+)|\b(?:src|href)="([^"]+)"')


def run_examples(page):
    for _ in run_page(page.read_text(encoding="utf-8"), str(page)):
        pass


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """What GitHub makes of the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    broken = []
    for found in LINK.finditer(re.sub(r"`[^`\n]*`", "", prose(page))):
        link = urlsplit(found[1] or found[2])
        if link.scheme:
            continue
        target = page.parent / unquote(link.path) if link.path else page
        to_heading = link.fragment and target.suffix == ".md"
        if not target.exists() or (to_heading and unquote(link.fragment) not in anchors(target)):
            broken.append(link.geturl())
    return broken


@pytest.fixture
def folder(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with offline(monkeypatch, tmp_path_factory.mktemp("cache")):
        yield tmp_path


def test_the_examples_of_the_readme_run(folder):
    run_examples(PAGES[0])


def test_the_readme_shows_what_the_demo_prints(folder):
    shown = next(one[3] for one in FENCED.finditer(PAGES[0].read_text("utf-8")) if one[2] == "text")
    (step,) = shell_steps("rirt fit --example senate109")
    assert {*shown.splitlines()} - {*step.printed.splitlines()} == {"..."}


@pytest.mark.site
@pytest.mark.filterwarnings("ignore:The chains disagree")
@pytest.mark.parametrize("page", PAGES[1:], ids=lambda page: page.name)
def test_examples_run(page, folder):
    run_examples(page)


def test_each_output_goes_with_the_line_that_gave_it(folder):
    lines = [
        "import matplotlib.pyplot as plt",
        "plt.gca()",
        "print('é');",
        "1 + 1;",
        "2 + 2  # four",
    ]
    ((_, steps),) = run_page("\n".join(["```python", *lines, "```"]), "page")
    assert [step.code for step in steps] == lines
    assert [len(step.figures) for step in steps] == [0, 1, 0, 0, 0]
    assert [(s.printed, s.value) for s in steps[2:]] == [("é\n", None), ("", None), ("", 4)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    assert broken_links(page) == []


@pytest.mark.parametrize(
    ("language", "line", "error"),
    [("python", "1 / 0", ZeroDivisionError), ("sh", "rirt show absent.nc", FailedCommand)],
)
def test_a_bad_example_fails_unless_marked(folder, language, line, error):
    page = folder / "page.md"
    page.write_text(f"```{language} no-run\n{line}\n```\n")
    run_examples(page)
    page.write_text(f"```{language}\n{line}\n```\n")
    with pytest.raises(error):
        run_examples(page)


def test_broken_links_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`\n[x](#a-b) [x](page.md#c) ![x](no.png) [x](https://example.org/)")
    assert broken_links(page) == ["page.md#c", "no.png"]
