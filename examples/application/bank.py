#!/usr/bin/python3
"""A bank that Quorate replicates: bank.py HOST:PORT FILE

Requests:  deposit NAME AMOUNT | transfer FROM TO AMOUNT
Queries:   balance NAME | total

docs/applications.md says how to make the stubs that it imports, and how to run it.
"""

import hashlib
import json
import sqlite3
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc  # type: ignore[import]
from quorate.v1 import application_pb2 as pb, application_pb2_grpc  # type: ignore[import]

LARGEST_BALANCE = 10**15
PART_BYTES = 1 << 20


class Bank:
    """The service itself. It knows nothing of replication, and reads no clock or random number."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self.database = database
        database.execute("CREATE TABLE IF NOT EXISTS accounts (name TEXT PRIMARY KEY, balance INT)")

    def balance(self, name: str) -> int:
        row = self.database.execute("SELECT balance FROM accounts WHERE name = ?", [name])
        return int((row.fetchone() or [0])[0])

    def execute(self, words: list[str]) -> str:
        """A bad request gets a result too. To raise would stop every copy at this block."""
        match words:
            case ["deposit", name, amount]:
                signs = [(name, 1)]
            case ["transfer", source, target, amount] if source != target:
                signs = [(source, -1), (target, 1)]
            case _:
                return "refused: say `deposit NAME AMOUNT` or `transfer FROM TO AMOUNT`"
        if not (amount.isascii() and amount.isdigit() and len(amount) <= 15):
            return "refused: the amount is not a whole number of at most 15 digits"
        rows = [(name, self.balance(name) + sign * int(amount)) for name, sign in signs]
        for name, balance in rows:
            if not 0 <= balance <= LARGEST_BALANCE:
                return f"refused: {name} would have {balance}"
        self.database.executemany("REPLACE INTO accounts VALUES (?, ?)", rows)
        return ", ".join(f"{name} has {balance}" for name, balance in rows)

    def answer(self, words: list[str]) -> str | None:
        match words:
            case ["balance", name]:
                return str(self.balance(name))
            case ["total"]:
                return str(sum(row[0] for row in self.database.execute(
                    "SELECT balance FROM accounts")))
        return None

    def dump(self) -> bytes:
        """In a fixed order, so that equal states give equal bytes."""
        rows = self.database.execute("SELECT name, balance FROM accounts ORDER BY name")
        return json.dumps(rows.fetchall()).encode()

    def load(self, data: bytes) -> None:
        self.database.execute("DELETE FROM accounts")
        self.database.executemany("INSERT INTO accounts VALUES (?, ?)", json.loads(data))


def words_of(request: Any) -> list[str]:
    return list(request.request.decode(errors="replace").split())


class Application:
    """quorate.v1.Application. The last reply is stored in the same transaction as the state."""

    def __init__(self, file: str) -> None:
        self.database = sqlite3.connect(file, check_same_thread=False)
        self.database.execute("PRAGMA journal_mode = WAL")
        self.database.execute("CREATE TABLE IF NOT EXISTS applied (id INT PRIMARY KEY, reply BLOB)")
        self.bank = Bank(self.database)
        self.lock = threading.Lock()

    def applied(self) -> Any:
        row = self.database.execute("SELECT reply FROM applied").fetchone()
        return pb.Applied.FromString(row[0] if row else b"")

    def record(self, place: Any, results: list[bytes]) -> Any:
        # A large state would keep a digest up to date, in place of reading all of it each time.
        digest = hashlib.sha256(self.bank.dump()).digest()
        reply = pb.Applied(place=place, digest=digest, results=results)
        self.database.execute("REPLACE INTO applied VALUES (1, ?)", [reply.SerializeToString()])
        return reply

    def GetApplied(self, request: Any, context: Any) -> Any:
        with self.lock:
            return self.applied()

    def Apply(self, block: Any, context: Any) -> Any:
        with self.lock, self.database:
            if block.previous != self.applied().place:
                context.abort(grpc.StatusCode.FAILED_PRECONDITION, "the block does not follow")
            results = [self.bank.execute(words_of(each)).encode() for each in block.requests]
            return self.record(block.place, results)

    def Query(self, request: Any, context: Any) -> Any:
        with self.lock:
            answer = self.bank.answer(words_of(request))
            if answer is not None:
                return pb.ApplicationAnswer(place=self.applied().place, result=answer.encode())
        return context.abort(grpc.StatusCode.INVALID_ARGUMENT, "ask `balance NAME` or `total`")

    def Snapshot(self, request: Any, context: Any) -> Iterator[Any]:
        with self.lock:
            place, data = self.applied().place, self.bank.dump()
        for start in range(0, len(data), PART_BYTES):
            yield pb.SnapshotPart(place=place, data=data[start:start + PART_BYTES])

    def Restore(self, parts: Iterator[Any], context: Any) -> Any:
        data = bytearray()
        for part in parts:
            data += part.data
            if part.last:
                with self.lock, self.database:
                    self.bank.load(bytes(data))
                    return self.record(part.place, [])
        return context.abort(grpc.StatusCode.ABORTED, "the snapshot was cut off")


def serve(application: Application, address: str) -> None:
    options = [("grpc.so_reuseport", 0), ("grpc.max_receive_message_length", 8 << 20)]
    server = grpc.server(ThreadPoolExecutor(4), options=options)
    application_pb2_grpc.add_ApplicationServicer_to_server(application, server)
    server.add_insecure_port(address)
    server.start()
    server.wait_for_termination()


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    serve(Application(sys.argv[2]), sys.argv[1])
