"""A real `vigil serve` process on loopback, for tests and benchmarks."""

import contextlib
import json
import os
import re
import signal
import subprocess
import time
import urllib.request
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from tests.support.program import VIGIL, run


def eventually(condition: Callable[[], Any], seconds: float = 120) -> Any:
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return value


def files_in(folder: Path) -> dict[str, bytes]:
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def certificate(folder: Path) -> tuple[Path, Path]:
    folder.mkdir()
    key, cert = folder / "key.pem", folder / "cert.pem"
    words = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", cert]
    subprocess.run(["openssl", *words.split(), *map(str, names)], check=True, capture_output=True)
    return cert, key


class Server:
    """Keeps its folder, its address and its log over restarts."""

    def __init__(
        self, folder: Path, *flags: object, wrapper: Sequence[str] = (), program: Path = VIGIL
    ) -> None:
        self.data = folder / "data"
        self.log_path = folder / "server.log"
        self.address = "127.0.0.1:0"
        self._flags = ["--batch-nice=0", "--metrics=127.0.0.1:0", *map(str, flags)]
        self._wrapper = wrapper
        self._program = program
        self.start()

    def start(self) -> None:
        command = [str(self._program), "serve", "--data", str(self.data), "--listen", self.address]
        with self.log_path.open("a") as log:
            self.process = subprocess.Popen(
                [*self._wrapper, *command, *self._flags],
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )
        assert self.process.stdout
        lines = [self.process.stdout.readline().split() for _ in range(2)]
        assert all(lines), self.log_path.read_text()
        self._metrics_url, self.address = lines[0][-1], lines[1][-1]

    def stop(self, how: int = signal.SIGKILL) -> int:
        self.process.send_signal(how)
        assert self.process.stdout
        self.process.stdout.close()
        return self.process.wait(120)

    def token(self, group: str, *flags: object) -> str:
        return run("tokens", "create", "--data", self.data, "--group", group, *flags).stdout.strip()

    def workers(self, name: str = "vigil-worker") -> list[int]:
        """The ids of the server's children of that name."""
        found = []
        for file in Path("/proc").glob("[0-9]*/stat"):
            with contextlib.suppress(OSError):
                before, _, after = file.read_text().rpartition(")")
                if before.endswith(name) and int(after.split()[1]) == self.process.pid:
                    found.append(int(file.parent.name))
        return found

    def signal_workers(self, how: int = signal.SIGKILL) -> None:
        for worker in self.workers():
            with contextlib.suppress(ProcessLookupError):
                os.kill(worker, how)

    def audit(self) -> list[Any]:
        return list(map(json.loads, (self.data / "audit.log").read_text().splitlines()))

    def metric(self, name: str) -> float:
        """The sum over the series that start with `name`."""
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(self._metrics_url) as reply:
            text = reply.read().decode()
        return sum(map(float, re.findall(rf"^{re.escape(name)}\S* (\S+)$", text, re.MULTILINE)))

    def events(self, name: str) -> list[Any]:
        lines = map(json.loads, self.log_path.read_text().splitlines())
        return [line for line in lines if line["event"] == name]

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
