#!/usr/bin/python3
"""Writes, reads and watches a Quorate cluster: example.py PROFILE

It needs python3-grpcio, python3-protobuf, and stubs on PYTHONPATH, which
protobuf-compiler-grpc makes:

    mkdir stubs
    protoc -I /usr/include --python_out=stubs --grpc_out=stubs \\
        --plugin=protoc-gen-grpc=/usr/bin/grpc_python_plugin /usr/include/quorate/v1/*.proto
"""

import os
import sys
import tomllib
from typing import Any

import grpc  # type: ignore[import]
from quorate.v1 import (  # type: ignore[import]
    ledger_pb2, ledger_pb2_grpc, observer_pb2, observer_pb2_grpc)

TIMEOUT = 10
RETRIED = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.ABORTED, grpc.StatusCode.DEADLINE_EXCEEDED)


def connect(profile: Any, member: Any) -> Any:
    """It trusts that member's certificate alone, and every certificate names the host `quorate`."""
    credentials = grpc.ssl_channel_credentials(
        member["certificate"].encode(), profile["key"].encode(), profile["certificate"].encode())
    options = [("grpc.ssl_target_name_override", "quorate"), ("grpc.enable_http_proxy", 0)]
    return grpc.secure_channel(member["address"], credentials, options)


def ask_any(channels: list[Any], stub: Any, method: str, request: Any) -> tuple[Any, Any]:
    """The first reply, and the channel that gave it."""
    for channel in channels:
        try:
            return getattr(stub(channel), method)(request, timeout=TIMEOUT), channel
        except grpc.RpcError as error:
            if error.code() not in RETRIED:
                sys.exit(f"{method}: {error.details()}")
    sys.exit(f"{method}: no member answers; a write may or may not take effect")


def main(profile_file: str) -> None:
    with open(profile_file, "rb") as file:
        profile = tomllib.load(file)
    channels = [connect(profile, member) for member in profile["member"]]

    # With an id and an expiry, a write executes once however many members it is sent to.
    status, _ = ask_any(channels, observer_pb2_grpc.ObserverStub, "GetStatus",
                        observer_pb2.StatusRequest())
    request = ledger_pb2.WriteRequest(
        id=os.urandom(16), expiry=status.position + status.retry_window,
        writes=[ledger_pb2.Write(key=b"example/greeting", value=b"hello")])
    written, channel = ask_any(channels, ledger_pb2_grpc.LedgerStub, "Write", request)
    print(f"wrote in block {written.height}")

    read, _ = ask_any(channels, ledger_pb2_grpc.LedgerStub, "Read",
                      ledger_pb2.ReadRequest(key=b"example/greeting"))
    print(f"read {read.entries[0].value.decode()}")

    print("watching example/ until example/greeting is deleted", flush=True)
    watch = ledger_pb2.WatchRequest(prefix=b"example/", first_height=written.height)
    for page in ledger_pb2_grpc.LedgerStub(channel).Watch(watch):
        for change in page.changes:
            value = repr(change.value) if change.HasField("value") else "deleted"
            print(f"block {change.height}: {change.key!r} {value}", flush=True)
            if change.key == b"example/greeting" and not change.HasField("value"):
                return


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
