"""The rules of docs/architecture.md about where code lives and what it may include."""

import graphlib
import re
from collections import Counter, defaultdict
from pathlib import Path

import pytest

from tests.support.program import ROOT

# A folder may include from its own layer and those after it.
LAYERS = [
    "client",
    "host/server",
    "host/jobs",
    "host/analyses",
    "host/analyses/shared",
    "host/figures",
    "host/trials",
    "host/recordings",
    "host/numerics",
    "host/core",
    "kernels",
]
MOST_FILES = 32
SUFFIXES = {".h", ".cpp", ".cu", ".cuh", ".py", ".proto"}


def sources(*folders):
    found = (file for folder in folders for file in (ROOT / folder).rglob("*"))
    return [file.relative_to(ROOT) for file in found if file.suffix in SUFFIXES]


@pytest.fixture(scope="module")
def includes():
    """Each source with each of the project's headers that it includes."""
    pattern = re.compile(r'^#include "((?:client|host|kernels|tests)/.+)"', re.MULTILINE)
    files = sources("client/cli", "host", "kernels")
    pairs = [(file, Path(name)) for file in files for name in pattern.findall(read(file))]
    assert len(pairs) > len(files)
    return pairs


def read(file):
    return (ROOT / file).read_text()


def layer(file):
    return max(index for index, name in enumerate(LAYERS) if file.is_relative_to(name))


def crossings(includes, owner):
    """The includes that lead from one owner's files into another's."""
    return [(a, b) for a, b in includes if owner(a) and owner(b) and owner(a) != owner(b)]


def families():
    return re.findall(r"^ +ROW\((\w+),", read("kernels/backends/families.h"), re.MULTILINE)


def test_includes_point_down_the_layers(includes):
    assert [(a, b) for a, b in includes if layer(b) < layer(a)] == []


def test_no_analysis_includes_another(includes):
    def analysis(file):
        return LAYERS[layer(file)] == "host/analyses" and file.parts[2]

    assert crossings(includes, analysis) == []


def test_no_kernel_family_includes_another(includes):
    names = families()

    def family(file):
        return file.parts[0] == "kernels" and file.parts[1] in names and file.parts[1]

    assert crossings(includes, family) == []
    shared = [(a, b) for a, b in includes if a.parts[0] == "kernels" and not family(a)]
    assert [(a, b) for a, b in shared if family(b)] == []


def test_folders_form_no_cycle(includes):
    used = defaultdict(set)
    for a, b in includes:
        if a.parts[0] == "host" and a.parent != b.parent:
            used[a.parent].add(b.parent)
    graphlib.TopologicalSorter(used).prepare()


def test_each_kernel_family_has_its_row_and_its_parity_test():
    folders = sorted(file.parent.name for file in ROOT.glob("kernels/*/check.cpp"))
    assert sorted(families()) == folders != []
    parity = ROOT / "tests/kernels/cuda/parity"
    assert [name for name in folders if not (parity / f"{name}_test.cpp").exists()] == []


def test_each_analysis_has_its_row():
    folders = {file.parent.name for file in ROOT.glob("host/analyses/*/CMakeLists.txt")}
    assert set(re.findall(r'row\("(\w+)"', read("host/jobs/table.cpp"))) == folders


def test_no_folder_is_crowded():
    files = sources("benchmarks", "client", "host", "kernels", "proto", "tests")
    counts = Counter(file.parent for file in files)
    assert {folder: count for folder, count in counts.items() if count > MOST_FILES} == {}
