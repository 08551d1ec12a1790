"""Every example of the manual, a page at a time."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.docs.example_files import write_example_files
from tests.support.program import PAGES, ROOT, VIGIL, run, summary
from tests.support.server import Server, certificate
from tests.support.slurm import Cluster, why_no_slurm

HERE = Path(__file__).parent
PUBLIC = {r"S00\dR\d\d\.edf": "eegmmidb/{}", r"sample-fwd\.fif": "headmodel/sample-64ch-fwd.fif"}


def examples(page, kind):
    return "".join(re.findall(f"^```{kind}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE))


def pages_with(kind):
    return [pytest.param(page, id=page.stem) for page in PAGES if examples(page, kind)]


class Desk:
    """A folder with the examples' files, and a server of our own in place of those they name."""

    def __init__(self, folder, server, public_data):
        self.folder, self.server, self.public_data = folder, server, public_data
        token = server.token("lab")
        self.environment = os.environ | {
            "PATH": f"{HERE}:{os.environ['PATH']}",
            "PYTHONPATH": str(ROOT / "client/python"),
            "VIGIL_PROGRAM": str(VIGIL),
            "VIGIL_SERVER": server.address,
            "VIGIL_TLS_CA": str(folder / "chain.pem"),
            "VIGIL_TOKEN": token,
        }
        self.stand_ins = {
            r"(127\.0\.0\.1|eeg\.example\.org):7455": lambda: server.address,
            r"0\.0\.0\.0:7455": lambda: "127.0.0.1:0",
            r"vigil_\.\.\.": lambda: token,
            "/srv/vigil": lambda: "served",
            "permutations=100000": lambda: "permutations=15, step=0.4",
            r"\bRUN\b": self.recorded_run,
            "1a2b3c4d": self.token_to_revoke,
            "deploy/": lambda: f"{ROOT}/deploy/",
        }

    def recorded_run(self):
        place = {"cwd": self.folder, "env": self.environment}
        job = ("run2.edf", "--model", "model.h5", "--fast", "--server", self.server.address)
        run("replay", *job, **place)
        return summary("runs", "list", **place)["runs"][0]["run_id"]

    def token_to_revoke(self):
        run("tokens", "create", "--data", self.folder / "served", "--group", "old")
        return (
            run("tokens", "list", "--data", self.folder / "served")
            .stdout.splitlines()[1]
            .split()[0]
        )

    def execute(self, interpreter, script):
        for pattern, name in PUBLIC.items():
            for file in set(re.findall(pattern, script)):
                (self.folder / file).symlink_to(self.public_data(name.format(file)))
        for pattern, stand_in in self.stand_ins.items():
            if re.search(pattern, script):
                script = re.sub(pattern, stand_in(), script)
        place = {"cwd": self.folder, "env": self.environment, "timeout": 600}
        done = subprocess.run([*interpreter, script], capture_output=True, text=True, **place)
        assert done.returncode == 0, done.stderr[-3000:]


@pytest.fixture(scope="session")
def example_files(tmp_path_factory):
    write_example_files(folder := tmp_path_factory.mktemp("examples"))
    return folder


@pytest.fixture
def desk(example_files, public_data, tmp_path):
    folder = shutil.copytree(example_files, tmp_path / "desk")
    made = certificate(tmp_path / "tls")
    cert, key = map(shutil.copy, made, [folder / "chain.pem", folder / "key.pem"])
    with Server(tmp_path, "--tls-cert", cert, "--tls-key", key) as server:
        yield Desk(folder, server, public_data)


@pytest.mark.parametrize("page", pages_with("sh"))
def test_shell_examples(desk, page):
    desk.execute(["bash", "-exc"], examples(page, "sh"))


@pytest.mark.parametrize("page", pages_with("python"))
def test_python_examples(desk, page):
    desk.execute(
        [sys.executable, "-c"], (HERE / "prelude.py").read_text() + examples(page, "python")
    )


@pytest.mark.parametrize("page", pages_with("sh cluster"))
def test_cluster_examples(desk, page, tmp_path):
    if reason := why_no_slurm():
        pytest.skip(reason)
    run("simulate", "--cohort", "UWS:1,LIS:1", "--trials", 24, "--out", desk.folder / "cohort")
    with Cluster(tmp_path / "cluster") as cluster:
        desk.environment["SLURM_CONF"] = cluster.environment["SLURM_CONF"]
        desk.execute(cluster.inside("bash", "-exc"), examples(page, "sh cluster"))
    assert (desk.folder / "far/report.html").exists()
