"""Sources that are compiled together keep their file-local names apart."""

import subprocess

from tests.support.program import ROOT

SOURCE = """#include "shared.h"

namespace {{

using Number = {type};
constexpr int kOffsets[] = {{{offset}}};

struct Holder {{
  Number value;
}};

template <class T>
Box<T> boxed(T value) {{ return {{value}}; }}

[[nodiscard]] int halved(Number value) {{ return static_cast<int>(value / 2 * 10); }}

}}  // namespace

int {name}() {{ return halved(boxed(Holder{{5}}).held.value) + halved(1) + kOffsets[0]; }}
"""
MAIN = "int main() { return first() == 21 && second() == 32 && third() == 23 ? 0 : 1; }\n"


def test_each_source_sees_its_own_local_names(tmp_path):
    (tmp_path / "shared.h").write_text("#pragma once\ntemplate <class T> struct Box { T held; };\n")
    for offset, (name, kind) in enumerate(
        {"first": "int", "second": "double", "third": "int"}.items()
    ):
        text = SOURCE.format(name=name, type=kind, offset=offset + 1)
        (tmp_path / f"{name}.cpp").write_text(text)
    (tmp_path / "main.cpp").write_text(MAIN)
    sources = "-DSOURCES=first.cpp,second.cpp,third.cpp,main.cpp"
    script = ROOT / "deploy/cmake/join.cmake"
    for command in (
        ["cmake", f"-DROOT={tmp_path}", sources, "-DOUTPUT=joined.cpp", "-P", script],
        ["c++", "-std=c++20", "joined.cpp", "-o", "joined"],
        ["./joined"],
    ):
        subprocess.run(command, cwd=tmp_path, check=True)
