"""Calls to one member's gRPC API, with message types made from the checkout's .proto files."""

import functools
import os
import subprocess
import time
from pathlib import Path
from typing import Any

# Members are started while calls are under way, and gRPC's fork handlers would wait for those.
os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")
os.environ.setdefault("GRPC_VERBOSITY", "NONE")

import grpc  # type: ignore[import]  # noqa: E402
from google.protobuf import (  # type: ignore[import]  # noqa: E402
    descriptor_pb2, descriptor_pool, message_factory)

CHECKOUT = Path(__file__).resolve().parents[2]
REDIAL_AFTER = 0.1


class CallError(Exception):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(f"{code}: {message}")
        self.code = code


@functools.cache
def factory() -> Any:
    root = CHECKOUT / "node/api"
    described = subprocess.run(
        ["protoc", "-I", root, "--include_imports", "--descriptor_set_out=/dev/stdout",
         *sorted(root.glob("quorate/v1/*.proto"))], stdout=subprocess.PIPE, check=True).stdout
    pool = descriptor_pool.DescriptorPool()
    for file in descriptor_pb2.FileDescriptorSet.FromString(described).file:
        pool.Add(file)
    return message_factory.MessageFactory(pool)


@functools.cache
def types_of(method: str) -> tuple[Any, Any]:
    """The request and the reply of a method such as "Ledger/Write"."""
    found = factory().pool.FindMethodByName("quorate.v1." + method.replace("/", "."))
    return factory().GetPrototype(found.input_type), factory().GetPrototype(found.output_type)


class Link:
    def __init__(self, address: str, trusted: str, key: str, certificate: str) -> None:
        self.address = address
        self.credentials = grpc.ssl_channel_credentials(
            trusted.encode(), key.encode(), certificate.encode())
        self.channel = self.dial()
        # Since when the channel has been unable to connect.
        self.refused_at: float | None = None

    def dial(self) -> Any:
        return grpc.secure_channel(self.address, self.credentials, [
            ("grpc.ssl_target_name_override", "quorate"), ("grpc.enable_http_proxy", 0),
            ("grpc.use_local_subchannel_pool", 1), ("grpc.enable_retries", 0),
            ("grpc.max_receive_message_length", 8 << 20)])

    def call(self, method: str, timeout: float, **fields: Any) -> Any:
        request, reply = types_of(method)
        # In Python, a channel whose calls all fail at once is never polled, and never reconnects.
        if (refused_at := self.refused_at) and time.monotonic() > refused_at + REDIAL_AFTER:
            self.channel, self.refused_at = self.dial(), None
        stub = self.channel.unary_unary(
            "/quorate.v1." + method, request.SerializeToString, reply.FromString)
        try:
            return stub(request(**fields), timeout=timeout)
        except grpc.RpcError as error:
            if "failed to connect" in error.details():
                self.refused_at = self.refused_at or time.monotonic()
            raise CallError(error.code().name, error.details()) from None

    def attempt(self, method: str, timeout: float, **fields: Any) -> Any:
        """The reply, or None."""
        try:
            return self.call(method, timeout, **fields)
        except CallError:
            return None

    def status(self, timeout: float = 1) -> Any:
        return self.attempt("Observer/GetStatus", timeout)

    def put(self, key: str, value: bytes, timeout: float = 1) -> Any:
        return self.attempt("Ledger/Write", timeout, writes=[{"key": key.encode(), "value": value}])
