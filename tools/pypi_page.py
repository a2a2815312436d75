"""The project's page on PyPI, for setup.py.

PyPI cannot follow the README's relative links, so they are pointed at the clone's own repository,
at the commit being built. Where that is not known, they become plain text.
"""

import email
import re
import subprocess
from pathlib import Path
from typing import NamedTuple

# Only the owner and the name are kept, since a remote can hold a password.
GITHUB = re.compile(r"(?:\w+://)?(?:[^@/]+@)?github\.com(?::\d+)?[:/]([\w-]+/[\w.-]+?)(?:\.git)?/?")
RELATIVE = r"(?![a-z]+:|[#]|//)"
# Code comes first, so that nothing inside it is taken for a link.
TARGETS = re.compile(
    rf"""(?P<code>```.*?```|`[^`\n]*`)
    | (?P<bang>!?)\[(?P<text>[^\]]*)\]\({RELATIVE}(?P<path>[^)\s]+)\)
    | <img\s[^>]*?src="{RELATIVE}(?P<source>[^"]+)"[^>]*>""",
    re.VERBOSE | re.DOTALL,
)
NO_LINKS = "\nThe manual is in the `docs` folder of the source distribution.\n"


class Page(NamedTuple):
    text: str
    urls: dict[str, str]


def git(root: Path, *words: str) -> str:
    try:
        done = subprocess.run(["git", *words], cwd=root, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return ""
    return done.stdout.decode(errors="replace").strip()


def relinked(readme: str, files: str | None, pictures: str | None) -> str:
    """With these addresses before each relative one, or else with no such link or picture."""

    def rewrite(found: re.Match[str]) -> str:
        if found["code"]:
            return found[0]
        is_picture = found["source"] or found["bang"]
        if not (base := pictures if is_picture else files):
            return "" if is_picture else found["text"]
        at = found.start("source" if found["source"] else "path") - found.start()
        return f"{found[0][:at]}{base}/{found[0][at:]}"

    return TARGETS.sub(rewrite, readme)


def page(root: Path) -> Page:
    # A source distribution has no repository, but remembers the page that it was built with.
    if (record := root / "PKG-INFO").is_file():
        fields = email.message_from_string(record.read_text(encoding="utf-8"))
        urls = dict(line.split(", ", 1) for line in fields.get_all("Project-URL", []))
        return Page(str(fields.get_payload()), urls)
    readme = (root / "README.md").read_text(encoding="utf-8")
    # Without its own .git, the folder may lie inside some other project's clone.
    remote = git(root, "config", "remote.origin.url") if (root / ".git").exists() else ""
    if not ((found := GITHUB.fullmatch(remote)) and (commit := git(root, "rev-parse", "HEAD"))):
        return Page(relinked(readme, None, None) + NO_LINKS, {})
    home = f"https://github.com/{found[1]}"
    pictures = f"https://raw.githubusercontent.com/{found[1]}/{commit}"
    urls = {"Source": home, "Documentation": f"{home}/tree/{commit}/docs"}
    return Page(relinked(readme, f"{home}/blob/{commit}", pictures), urls)
