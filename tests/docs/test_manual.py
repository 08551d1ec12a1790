"""What the manual and the packages repeat from elsewhere is up to date."""

import re
import subprocess

import pytest

from tests.support.program import PAGES, ROOT, VIGIL, refusal, run


def test_the_command_reference_is_current():
    assert (ROOT / "docs/commands.md").read_text() == run("api", "reference").stdout, "make docs"


def anchors(page):
    headings = re.findall("^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!https:)([^)# ]*)#?([^) ]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (
                page,
                file,
                anchor,
            )


def test_every_benchmark_has_one_place_with_figures():
    places = re.findall(r"<!-- bench (\w+) -->\n(?!<!--)", "".join(p.read_text() for p in PAGES))
    benchmarks = [file.stem.removeprefix("bench_") for file in ROOT.glob("benchmarks/bench_*.py")]
    assert sorted(places) == sorted(benchmarks)


def test_both_python_distributions_agree_with_the_program():
    tomllib = pytest.importorskip("tomllib")  # from Python 3.11
    whole, client = (
        tomllib.loads((ROOT / folder / "pyproject.toml").read_text())["project"]
        for folder in (".", "client/python")
    )
    assert client.items() <= whole.items()
    assert run("--version").stdout.split() == ["vigil", whole["version"]]


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("vigil de", ["decode", "demo"]),
        ("vigil decode run.edf --perm", ["--permutations"]),
        ("vigil jobs fe", ["fetch"]),
        ("vigil jobs list --li", ["--limit"]),
        ("vigil decode de", []),  # and so the shell offers files
    ],
)
def test_completion(typed, offered):
    script = 'source <("$0" completion); COMP_WORDS=($1); COMP_CWORD=$((${#COMP_WORDS[@]} - 1))'
    script += '; _vigil; echo "${COMPREPLY[@]}"'
    assert (
        subprocess.check_output(["bash", "-c", script, VIGIL, typed], text=True).split() == offered
    )
    assert "bash or zsh" in refusal("completion", "csh")
