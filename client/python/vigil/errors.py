"""What can go wrong. Each error carries the server's own message."""

import grpc


class VigilError(Exception):
    """Any failure, such as a full disk on the server."""


class InputError(VigilError, ValueError):
    """A file or an option that you can mend, or a job over one of the server's limits."""


class AuthenticationError(VigilError):
    """The token is missing, unknown, expired or revoked, or is read-only."""


class NotFoundError(VigilError, LookupError):
    """Your group has no such job or upload."""


class UnavailableError(VigilError, ConnectionError):
    """The server is away or busy. Jobs that it accepted are kept."""


class CancelledError(VigilError):
    """Someone cancelled the job."""


_BY_STATUS: dict[grpc.StatusCode, type[VigilError]] = {
    grpc.StatusCode.INVALID_ARGUMENT: InputError,
    grpc.StatusCode.ALREADY_EXISTS: InputError,
    grpc.StatusCode.FAILED_PRECONDITION: InputError,
    grpc.StatusCode.UNAUTHENTICATED: AuthenticationError,
    grpc.StatusCode.PERMISSION_DENIED: AuthenticationError,
    grpc.StatusCode.NOT_FOUND: NotFoundError,
    grpc.StatusCode.UNAVAILABLE: UnavailableError,
    # A server that stops cancels the streams that are still open.
    grpc.StatusCode.CANCELLED: UnavailableError,
    grpc.StatusCode.DEADLINE_EXCEEDED: UnavailableError,
}


def _error_for(code: int, message: str) -> VigilError:
    kinds = {status.value[0]: kind for status, kind in _BY_STATUS.items()}
    return kinds.get(code, VigilError)(message)
