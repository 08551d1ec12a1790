"""A server's calls with nothing in between."""

import hashlib

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc
from vigil._connection import Connection, open_channel


def sha256(data):
    return hashlib.sha256(data).hexdigest()


class Calls(Connection):
    """Single attempts, with nothing checked on this side."""

    def __init__(self, server, token=""):
        super().__init__(open_channel(server.address, None, True), token, 0)

    def code(self, name, request):
        try:
            reply = self.invoke(name, request, 60)
            if name in ("WatchJob", "Download"):
                list(reply)
        except grpc.RpcError as error:
            return error.code()
        return grpc.StatusCode.OK

    def upload(self, data, **claims):
        first = {"sha256": sha256(data), "size_bytes": len(data), "data": data}
        return self.code("Upload", iter([first | claims]))

    def is_serving(self, part=""):
        request = health_pb2.HealthCheckRequest(service=part)
        reply = health_pb2_grpc.HealthStub(self.channel).Check(request, timeout=60)
        return reply.status == reply.SERVING
