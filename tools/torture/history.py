"""What the clients asked and were told, and its form as JSON lines."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path

RESULTS = {
    "get": ("done", "not_found", "unknown"),
    "put": ("done", "unknown"),
    "del": ("done", "not_found", "unknown"),
    "cas": ("done", "not_found", "mismatch", "unknown"),
}


@dataclass
class Operation:
    client: str
    operation: str
    key: str
    # Nanoseconds on one monotonic clock. A write of unknown result may take effect after its end.
    start: int
    end: int
    result: str
    # What was written or read.
    value: str | None = None
    # What a cas must find; None for an absent key.
    expected: str | None = None
    # The member that was asked last, and the block that its reply named.
    member: str | None = None
    height: int | None = None
    # A write's request also creates the key `marks/ID`.
    id: str | None = None

    def line(self) -> str:
        return json.dumps({name: value for name, value in vars(self).items() if value is not None})


def parse(line: bytes) -> Operation:
    operation = Operation(**json.loads(line))
    for field in fields(operation):
        if not isinstance(getattr(operation, field.name), field.type):
            raise ValueError(f"{field.name} has the wrong type")
    if operation.result not in RESULTS.get(operation.operation, ()):
        raise ValueError(f"{operation.operation!r} cannot have the result {operation.result!r}")
    if operation.end < operation.start:
        raise ValueError("it ends before it starts")
    has_value = operation.operation in ("put", "cas") or (
        operation.operation == "get" and operation.result == "done")
    if has_value and operation.value is None:
        raise ValueError("it lacks its value")
    return operation


def load(path: Path) -> list[Operation]:
    history = []
    for number, line in enumerate(path.read_bytes().splitlines(), 1):
        try:
            if line.strip():
                history.append(parse(line))
        except (TypeError, ValueError) as error:
            raise ValueError(f"{path}:{number}: {error}") from error
    if not history:
        raise ValueError(f"{path} holds no operation")
    return history


def save(path: Path, history: Iterable[Operation]) -> None:
    in_order = sorted(history, key=lambda operation: operation.start)
    path.write_text("".join(operation.line() + "\n" for operation in in_order))
