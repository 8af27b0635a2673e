"""Decides whether a history is linearizable, from the clients' times and results alone.

A history is linearizable if each key's is. For one key, this sweeps over the starts and ends and
keeps every possibility: a value, with the open operations that have taken effect on the way to it.
An operation's end rules out the possibilities in which it cannot have taken effect by then.
"""

from collections import defaultdict
from collections.abc import Iterable

from torture.history import Operation

Value = str | None
Possibility = tuple[Value, frozenset[int]]

# Each write of unknown result can double the possibilities. Past this many there is no verdict.
MOST_POSSIBILITIES = 200_000


def execute(operation: Operation, value: Value) -> tuple[str, Value]:
    """The result that one register gives, and what it then holds."""
    found = "not_found" if value is None else "done"
    if operation.operation == "get":
        return found, value
    if operation.operation == "del":
        return found, None
    if operation.operation == "put" or value == operation.expected:
        return "done", operation.value
    return "not_found" if value is None else "mismatch", value


def fits(operation: Operation, value: Value) -> bool:
    if operation.operation == "get" and operation.value != value:
        return False
    return operation.result in ("unknown", execute(operation, value)[0])


def only_observes(operation: Operation) -> bool:
    return operation.operation == "get" or operation.result in ("not_found", "mismatch")


class Register:
    def __init__(self) -> None:
        self.open: dict[int, Operation] = {}
        self.possible: set[Possibility] = {(None, frozenset())}

    def observed(self, value: Value, done: frozenset[int]) -> Possibility:
        """What changes nothing loses nothing by taking effect as soon as it fits."""
        return value, done.union(number for number, operation in self.open.items()
                                 if only_observes(operation) and fits(operation, value))

    def end(self, ending: int) -> None:
        waiting = [self.observed(*possibility) for possibility in self.possible]
        seen = set(waiting)
        reached = set()
        while waiting:
            value, done = waiting.pop()
            if ending in done:
                reached.add((value, done - {ending}))
                continue
            for number, operation in self.open.items():
                if number in done or not fits(operation, value):
                    continue
                following = self.observed(execute(operation, value)[1], done | {number})
                if following not in seen:
                    seen.add(following)
                    waiting.append(following)
            if len(seen) > MOST_POSSIBILITIES:
                raise OverflowError
        del self.open[ending]
        self.possible = self.without_needless(reached)

    def without_needless(self, possible: set[Possibility]) -> set[Possibility]:
        """A write of unknown result need never take effect, so it is better left for later."""
        unknown = {number for number, entry in self.open.items() if entry.result == "unknown"}
        return {(value, done) for value, done in possible
                if not any((value, done - {number}) in possible for number in done & unknown)}


def check_key(key: str, operations: list[Operation]) -> str | None:
    # At equal times, starts come first: such operations count as concurrent.
    moments = [(entry.start, False, number) for number, entry in enumerate(operations)]
    moments += [(entry.end, True, number) for number, entry in enumerate(operations)
                if entry.result != "unknown"]
    register = Register()
    for _, is_end, number in sorted(moments):
        if not is_end:
            register.open[number] = operations[number]
            continue
        values = sorted({in_words(value) for value, _ in register.possible})
        try:
            register.end(number)
        except OverflowError:
            return f"{key}: no verdict, as {len(register.open)} operations are open at once"
        if not register.possible:
            return (f"{key}: not linearizable. It held {' or '.join(values)}, and no order "
                    f"explains {operations[number].line()}")
    return None


def in_words(value: Value) -> str:
    return "nothing" if value is None else repr(value)


def check(history: Iterable[Operation]) -> list[str]:
    """The first objection for each key. All keys start absent."""
    by_key = defaultdict(list)
    for operation in history:
        if operation.operation != "get" or operation.result != "unknown":
            by_key[operation.key].append(operation)
    return [objection for key in sorted(by_key) if (objection := check_key(key, by_key[key]))]
