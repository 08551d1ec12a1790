"""The calls of a server, tried again while it is away."""

import contextlib
import hashlib
import ipaddress
import math
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import grpc

from vigil._messages import message_class, pool
from vigil.errors import InputError, UnavailableError, VigilError, _error_for

T = TypeVar("T")

_SERVICE = "vigil.v1.JobService"
_PIECE_BYTES = 1 << 20
_CALL_DEADLINE_S = 60
# Even with no time left, a server that is there gets this long to answer.
_LEAST_DEADLINE_S = 1
_NO_DEADLINE_S = 1e8


def _is_local(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or address.startswith("unix:")


def open_channel(
    address: str,
    authority: bytes | None,
    insecure: bool,
    key: bytes | None = None,
    certificate: bytes | None = None,
) -> grpc.Channel:
    options = [
        ("grpc.max_receive_message_length", 256 << 20),
        ("grpc.initial_reconnect_backoff_ms", 100),
        ("grpc.max_reconnect_backoff_ms", 1000),
        ("grpc.keepalive_time_ms", 20000),
        ("grpc.http2.max_pings_without_data", 0),
        ("grpc.enable_http_proxy", int(not _is_local(address))),
    ]
    if insecure or (_is_local(address) and authority is None):
        return grpc.insecure_channel(address, options)
    credentials = grpc.ssl_channel_credentials(authority, key, certificate)
    return grpc.secure_channel(address, credentials, options)


def _pieces_of(file: BinaryIO) -> Iterator[bytes]:
    return iter(lambda: file.read(_PIECE_BYTES), b"")


def sha256_of(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        for piece in _pieces_of(file):
            digest.update(piece)
    return digest.hexdigest()


@contextlib.contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except grpc.RpcError as error:
        raise _error_for(error.code().value[0], error.details() or "") from None


def _is_busy(error: UnavailableError) -> bool:
    """The server's own words, and not those of a connection that failed."""
    return str(error).endswith("later.")


class Connection:
    def __init__(self, channel: grpc.Channel, token: str, patience_s: float) -> None:
        self.channel = channel
        self._metadata = [("authorization", f"Bearer {token}")] if token else []
        self._patience_s = patience_s

    def invoke(self, name: str, request: Any, timeout: float | None = None) -> Any:
        """One attempt, with gRPC's own errors. A request is a dict, or an iterator of them."""
        method = pool().FindMethodByName(f"{_SERVICE}.{name}")
        ends = (method.client_streaming, method.server_streaming)
        make = getattr(self.channel, "_".join("stream" if end else "unary" for end in ends))
        request_class = message_class(method.input_type.name)
        call = make(
            f"/{_SERVICE}/{name}",
            request_serializer=lambda fields: request_class(**fields).SerializeToString(),
            response_deserializer=message_class(method.output_type.name).FromString,
        )
        return call(request, metadata=self._metadata, timeout=timeout)

    def _persist(self, attempt: Callable[[Callable[[], None]], T], until: float = math.inf) -> T:
        """Patience runs from the last time that `attempt` said it had heard from the server.

        Raises TimeoutError if the server is still away at `until`, on the monotonic clock.
        """
        heard_at = time.monotonic()
        pause_s = 0.05

        def heard() -> None:
            nonlocal heard_at
            heard_at = time.monotonic()

        while True:
            try:
                with _translated():
                    return attempt(heard)
            except UnavailableError:
                if time.monotonic() >= until:
                    raise TimeoutError from None
                if time.monotonic() - heard_at >= self._patience_s:
                    raise
            time.sleep(max(0, min(pause_s, until - time.monotonic())))
            pause_s = min(2 * pause_s, 1)

    def greet(self, address: str) -> None:
        """Fails at once if no server answers: patience is for a server that was there."""
        try:
            with _translated():
                self.invoke("GetServerInfo", {}, _CALL_DEADLINE_S)
        except UnavailableError as error:
            if not _is_busy(error):
                raise UnavailableError(
                    f"{address}: no server answers ({error}). Check the address, tls_ca if the "
                    "server uses TLS, and tls_cert if it asks for one."
                ) from None

    def call(self, name: str, **fields: Any) -> Any:
        return self._persist(lambda _: self.invoke(name, fields, _CALL_DEADLINE_S))

    def read(
        self,
        name: str,
        request: Callable[[], Any],
        take: Callable[[Any], None],
        until: float = math.inf,
    ) -> None:
        """Gives `take` each message of a stream. `request` is asked again at each attempt."""

        def attempt(heard: Callable[[], None]) -> None:
            left_s = max(until - time.monotonic(), _LEAST_DEADLINE_S)
            stream = self.invoke(name, request(), left_s if left_s < _NO_DEADLINE_S else None)
            try:
                for message in stream:
                    heard()
                    take(message)
            finally:
                stream.cancel()

        self._persist(attempt, until)

    def upload_missing(self, paths: Mapping[str, Path]) -> bool:
        """`paths` is by hash. Returns whether any was missing."""
        missing = self.call("FindMissingUploads", sha256=list(paths)).sha256
        for sha256 in missing:
            try:
                self._upload(paths[sha256], sha256)
            except InputError as error:
                raise InputError(f"{paths[sha256]}: {error}") from None
        return bool(missing)

    def _upload(self, path: Path, sha256: str) -> None:
        def attempt(heard: Callable[[], None]) -> None:
            has_sent = False

            def requests() -> Iterator[dict[str, Any]]:
                nonlocal has_sent
                yield {"sha256": sha256, "size_bytes": path.stat().st_size}
                has_sent = True
                with path.open("rb") as file:
                    yield from ({"data": piece} for piece in _pieces_of(file))

            try:
                with _translated():
                    self.invoke("Upload", requests())
            except UnavailableError as error:
                # The server was there until the upload broke, however long that took.
                if has_sent and not _is_busy(error):
                    heard()
                raise

        self._persist(attempt)

    def download(self, job_id: str, file: Any) -> bytes:
        contents = bytearray()
        self.read(
            "Download",
            lambda: {"job_id": job_id, "name": file.name, "offset_bytes": len(contents)},
            lambda piece: contents.extend(piece.data),
        )
        if hashlib.sha256(contents).hexdigest() != file.sha256:
            raise VigilError(f"{file.name}: the server's copy is damaged. Run the job again.")
        return bytes(contents)
