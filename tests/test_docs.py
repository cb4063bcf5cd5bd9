"""The manual's commands and snippets run, page by page, in an empty folder."""

import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import psha
from psha.jobfile import schema
from tools import job_reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]

# A run's PNG files take most of its time. The other pages' are of kinds that these, or their reports, draw.
_WITH_PLOTS = ("figures", "unrest")


def blocks(page):
    """(file name, language, text). A block is a file if the sentence before it ends: as `NAME`:"""
    pattern = r"(?:\bas\s`([^`\s]+)`:\n\n)?^```(\w*)\n(.*?)^```"
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if {kind for _, kind, _ in blocks(p)} - {"text", ""}], ids=lambda p: p.stem
)
def test_blocks_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if page.stem not in _WITH_PLOTS:
        monkeypatch.setattr("psha.report.plots.write_plots", lambda *_: [])
    names = {"__name__": "__main__"}
    for name, kind, text in blocks(page):
        assert not text.startswith("# file:"), "name the file in the sentence before its block"
        if name:
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text, encoding="utf-8")
        elif kind == "toml":
            assert tomllib.loads(text)
        elif kind == "python":
            exec(compile(text, str(page), "exec"), names)
        elif kind == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if words := shlex.split(line, comments=True):
                    outcome = cli(*words[1:])
                    assert (words[0], outcome.status) == ("psha", 0), f"{line}\n{outcome.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_commands_survive_a_shell(page):
    """A shell reads some signs itself, and zsh passes a comment on as arguments."""
    for _, _, text in blocks(page):
        if re.match(r"(\w+=\S+ )*(psha|python|make|dask|chromium) ", text):
            unquoted = re.sub(r"""\"[^"]*"|'[^']*'""", "", text.replace("\\\n", " "))
            assert not re.search(r"[][()<>|&;*?{}#$`]|^ ", unquoted, re.MULTILINE), text


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text(encoding="utf-8")


def test_the_job_reference_is_in_step_with_the_schema():
    page = job_reference.PAGE.read_text(encoding="utf-8")
    sections = {
        name
        for name, value in vars(schema).items()
        if isinstance(value, type) and issubclass(value, schema.Section)
    }
    assert set(re.findall(r"<!-- keys: (\w+) -->", page)) == sections - {"Section"}
    assert job_reference.updated(page) == page, "run: python -m tools.job_reference"


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in psha.__all__[1:] if not (getattr(psha, name) and f"`{name}" in page)] == []


def test_help_imports_nothing_heavy():
    heavy = {"numpy", "numba", "pydantic", "matplotlib"}
    probe = f"import sys, psha.cli.commands; print(*{heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], cwd=ROOT, text=True).strip() == ""
