"""Clients that read, write and compare-and-set a few shared keys, and note all that they see."""

import os
import random
import threading
import time
from collections import Counter
from typing import Any

from torture.api import CallError
from torture.cluster import Cluster
from torture.history import Operation

MARKS = "marks/"
RETRY_WINDOW = 2000
OUTCOMES = ("done", "not_found", "mismatch")
# Whatever else a member answers to a correct request is a violation.
PASSING_ERRORS = ("UNAVAILABLE", "DEADLINE_EXCEEDED", "ABORTED", "RESOURCE_EXHAUSTED", "DATA_LOSS",
                  "CANCELLED")
KEYS_AT_ONCE = 3
# A key makes way for a new one after either, which bounds the checker's search.
OPERATIONS_PER_KEY = 300
UNKNOWNS_PER_KEY = 3
# Clients act in volleys, so that their calls overlap however slow the pace.
LONGEST_VOLLEY = 3


class Workload:
    def __init__(self, cluster: Cluster, stale_reads: bool = False) -> None:
        self.cluster = cluster
        self.stale_reads = stale_reads
        self.history: list[Operation] = []
        self.objections: list[str] = []
        self.retries = 0
        self.began = time.monotonic_ns()
        self.position = 0
        self.lock = threading.Lock()
        self.keys = [f"k{number}" for number in range(KEYS_AT_ONCE)]
        self.next_key = KEYS_AT_ONCE
        self.wear: Counter[str] = Counter()
        self.last_seen: dict[str, str | None] = {}
        self.volley = threading.Condition()
        self.rush_until = 0.0
        self.stopping = threading.Event()
        self.threads: list[threading.Thread] = []

    def now(self) -> int:
        return time.monotonic_ns() - self.began

    def start(self, clients: int, rate: float, seed: int) -> None:
        pause = clients * (1 + LONGEST_VOLLEY) / 2 / rate
        self.threads = [threading.Thread(target=self.beat, args=[pause], daemon=True)]
        self.threads += [threading.Thread(target=self.work, args=[f"c{number}", seed], daemon=True)
                         for number in range(1, clients + 1)]
        for thread in self.threads:
            thread.start()

    def stop(self) -> None:
        self.stopping.set()
        self.rush(0)
        for thread in self.threads:
            thread.join()

    def rush(self, seconds: float) -> None:
        """All clients act now and do not pause for a while, so that a fault meets open calls."""
        with self.volley:
            self.rush_until = max(self.rush_until, time.monotonic() + seconds)
            self.volley.notify_all()

    def beat(self, pause: float) -> None:
        while not self.stopping.wait(pause):
            self.rush(0)

    def work(self, client: str, seed: int) -> None:
        chance = random.Random(f"{seed}/{client}")
        count = 0
        try:
            while not self.stopping.is_set():
                with self.volley:
                    if time.monotonic() >= self.rush_until and not self.stopping.is_set():
                        self.volley.wait()
                for _ in range(chance.randint(1, LONGEST_VOLLEY)):
                    count += 1
                    self.act(client, f"{client}-{count}", chance)
        except Exception as error:
            self.objections.append(f"client {client} failed: {error!r}")
            raise

    def act(self, client: str, unique: str, chance: random.Random) -> None:
        kind = chance.choices(["get", "put", "cas", "del"], [8, 4, 7, 1])[0]
        key = chance.choice(self.keys)
        operation = Operation(client, kind, key, 0, 0, "unknown")
        if kind != "get":
            operation.id = unique
            operation.value = None if kind == "del" else unique
        if kind == "cas":
            operation.expected = self.last_seen.get(key)
        # Most clients retry until they know. Any member may be asked, sound or not.
        attempts = 1 if chance.random() < 0.1 else 40
        self.perform(operation, chance.choices(sorted(self.cluster.links), k=attempts))
        if operation.result in ("done", "not_found"):
            self.last_seen[key] = operation.value if operation.result == "done" else None
        self.age(key, operation.result == "unknown" and kind != "get")

    def age(self, key: str, left_open: bool) -> None:
        with self.lock:
            self.wear[key] += OPERATIONS_PER_KEY // UNKNOWNS_PER_KEY if left_open else 1
            if self.wear[key] >= OPERATIONS_PER_KEY and key in self.keys:
                self.keys[self.keys.index(key)] = f"k{self.next_key}"
                self.next_key += 1

    def perform(self, operation: Operation, members: list[str], timeout: float = 0.7) -> Operation:
        """Sends one and the same request to these members in turn, until one answers."""
        method, request = self.request_for(operation)
        operation.start = self.now()
        for attempt, name in enumerate(members):
            if attempt > 0 and self.stopping.wait(min(0.01 * attempt, 0.2)):
                break
            if not (link := self.cluster.links.get(name)):
                continue
            operation.member = name
            try:
                # The later attempts wait longer, for a slow machine's sake.
                self.note(operation, link.call(method, timeout * (1 + attempt // 4), **request))
            except CallError as error:
                if error.code not in PASSING_ERRORS:
                    self.objections.append(f"{name} answered {error} to {operation.line()}")
                continue
            with self.lock:
                self.retries += attempt > 0 and operation.operation != "get"
            break
        operation.end = self.now()
        self.history.append(operation)
        return operation

    def request_for(self, operation: Operation) -> tuple[str, dict[str, Any]]:
        key = operation.key.encode()
        if operation.operation == "get":
            return "Ledger/Read", {"key": key, "stale": self.stale_reads}
        write = {"kind": operation.operation.upper(), "key": key,
                 "value": (operation.value or "").encode()}
        if operation.expected is not None:
            write["expected"] = operation.expected.encode()
        # The mark outlasts later writes to the key, and cannot be made twice.
        mark = {"kind": "CAS", "key": f"{MARKS}{operation.id}".encode()}
        return "Ledger/Write", {"id": os.urandom(16), "expiry": self.position + RETRY_WINDOW,
                                "writes": [write, mark]}

    def note(self, operation: Operation, reply: Any) -> None:
        operation.height = reply.height
        if operation.operation == "get":
            operation.result = "done" if reply.entries else "not_found"
            operation.value = reply.entries[0].value.decode() if reply.entries else None
            return
        self.position = max(self.position, reply.position)
        operation.result, mark = (OUTCOMES[outcome] for outcome in reply.outcomes)
        if mark != "done":
            self.objections.append(f"a write executed twice: {operation.line()}")
