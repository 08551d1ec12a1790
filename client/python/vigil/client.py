"""Jobs on a server."""

import os
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

from vigil._connection import Connection, open_channel, sha256_of
from vigil._messages import build_spec, files_to_upload, options_of
from vigil._program import PrivateServer
from vigil._recordings import ARRAY_KEYWORDS, Staging
from vigil.errors import CancelledError, InputError, _error_for
from vigil.result import Result

Progress = Callable[[float], object]


@dataclass(frozen=True)
class JobStatus:
    id: str
    analysis: str
    state: str  # queued, running, succeeded, failed or cancelled
    progress: float  # from 0 to 1
    submitted: datetime
    error: str  # empty unless the job failed


def _status_of(job: Any) -> JobStatus:
    state = job.State.Name(job.state).lower()
    submitted = datetime.fromtimestamp(job.create_time.seconds, timezone.utc)
    return JobStatus(job.id, job.analysis, state, job.progress, submitted, job.error.message)


class Job:
    """A job that a server has accepted. It goes on without this object, and without Python."""

    def __init__(self, client: "Client", job_id: str) -> None:
        self.id = job_id
        self._client = client  # which keeps a private server alive
        self._connection = client._connection

    def status(self) -> JobStatus:
        return _status_of(self._connection.call("GetJob", job_id=self.id))

    def wait(self, progress: Progress | None = None, timeout: float | None = None) -> JobStatus:
        """Until the job has ended, in whatever way. Raises TimeoutError after `timeout` seconds."""
        return _status_of(self._watch(progress, timeout))

    def result(self, progress: Progress | None = None, timeout: float | None = None) -> Result:
        """Waits, and downloads the result or raises the job's error."""
        job = self._watch(progress, timeout)
        if job.state == job.CANCELLED:
            raise CancelledError(f"Job {self.id} was cancelled.")
        if job.state != job.SUCCEEDED:
            raise _error_for(job.error.code, job.error.message)
        return Result({file.name: self._connection.download(self.id, file) for file in job.files})

    def cancel(self) -> JobStatus:
        return _status_of(self._connection.call("CancelJob", job_id=self.id))

    def delete(self) -> None:
        """Removes the job, its results, and the uploads that no other job uses."""
        self._connection.call("DeleteJob", job_id=self.id)

    def _watch(self, progress: Progress | None, timeout: float | None) -> Any:
        start = time.monotonic()
        latest = None

        def take(job: Any) -> None:
            nonlocal latest
            latest = job
            if progress:
                progress(job.progress)
            late = timeout is not None and time.monotonic() - start > timeout
            if late and job.state in (job.QUEUED, job.RUNNING):
                raise TimeoutError(f"Job {self.id} has not ended after {timeout} s. It goes on.")

        self._connection.read("WatchJob", lambda: {"job_id": self.id}, take)
        return latest

    def __repr__(self) -> str:
        return f"<vigil job {self.id}>"


class Client:
    """A server at HOST:PORT or unix:PATH; with no address, a private one of this client's own.

    `token` and `tls_ca` default to VIGIL_TOKEN and VIGIL_TLS_CA. Another machine is reached over
    TLS unless `insecure`. `patience` is how many seconds to wait out a restart or a full queue.
    """

    def __init__(
        self,
        address: str | None = None,
        *,
        token: str | None = None,
        tls_ca: str | os.PathLike[str] | None = None,
        insecure: bool = False,
        patience: float = 600,
    ) -> None:
        self._private = None
        if address is None:
            self._private = PrivateServer()
            self.address = self._private.address
            self._connection = Connection(open_channel(self.address, None, True), "", 0)
            return
        self.address = address
        tls_ca = tls_ca or os.environ.get("VIGIL_TLS_CA")
        channel = open_channel(address, Path(tls_ca).read_bytes() if tls_ca else None, insecure)
        token = os.environ.get("VIGIL_TOKEN", "") if token is None else token
        self._connection = Connection(channel, token.strip(), patience)
        self._connection.greet(address)

    def submit(
        self,
        analysis: str,
        /,
        *inputs: Any,
        backend: str = "auto",
        request_id: str | None = None,
        **options: Any,
    ) -> Job:
        """Uploads what the server lacks, and returns once it has accepted the job."""
        of_array = [key for key in ARRAY_KEYWORDS if key not in options_of(analysis)]
        described = {key: options.pop(key) for key in of_array if key in options}
        with tempfile.TemporaryDirectory(prefix="vigil-") as folder:
            staging = Staging(Path(folder), described)
            files = files_to_upload(build_spec(analysis, inputs, options, staging.path_of))
            if described and not staging.saw_array:
                raise InputError(f"{', '.join(described)}: only for NumPy arrays. Leave it out.")
            hashes = {file: sha256_of(Path(file)) for file in files}
            request = {
                "request_id": request_id or uuid.uuid4().hex,
                "spec": build_spec(analysis, inputs, options, staging.name_of),
                "inputs": {staging.name_of(file): sha256 for file, sha256 in hashes.items()},
                "backend": backend,
            }
            return self._send(request, {sha256: Path(file) for file, sha256 in hashes.items()})

    def _send(self, request: dict[str, Any], paths: dict[str, Path]) -> Job:
        self._connection.upload_missing(paths)
        while True:
            try:
                return Job(self, self._connection.call("SubmitJob", **request).id)
            except InputError:
                # A colleague who deletes a job can take an upload away before this job claims it.
                if not self._connection.upload_missing(paths):
                    raise

    def job(self, job_id: str) -> Job:
        return Job(self, job_id)

    def jobs(self) -> Iterator[JobStatus]:
        """Your group's, newest first."""
        token = ""
        while True:
            page = self._connection.call("ListJobs", page_token=token)
            yield from map(_status_of, page.jobs)
            if not (token := page.next_page_token):
                return

    def close(self) -> None:
        """Stops a private server. Jobs on any other go on."""
        self._connection.channel.close()
        if self._private:
            self._private.stop()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
