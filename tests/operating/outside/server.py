"""One process of an outside service, with its data in a scratch folder."""

import shutil
import signal
import subprocess

from harness import wait_for


class Server:
    """A subclass gives `command` and `answers`."""

    def __init__(self, test, name):
        self.test = test
        self.port = test.ports(3)
        self.endpoint = f"127.0.0.1:{self.port}"
        self.data = test.elsewhere / f"{name}-data"
        self.log = test.elsewhere / f"{name}.log"
        self.environment = None

    def launch(self):
        with self.log.open("ab") as log:
            self.process = self.test.spawn(*self.command(), stdout=log, stderr=subprocess.STDOUT,
                                           env=self.environment)

    def await_answer(self):
        wait_for("the service", lambda: self.process.poll() is not None or self.answers())
        self.test.assertIsNone(self.process.poll(), self.log.read_text())

    def start(self):
        self.launch()
        self.await_answer()
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def save(self):
        """A copy of its data, such as a snapshot of the disk would give."""
        self.freeze()
        copy = shutil.copytree(self.data, f"{self.data}-copy")
        self.thaw()
        return copy

    def restart_from(self, copy):
        """With no copy it has no data."""
        self.kill()
        shutil.rmtree(self.data)
        if copy:
            shutil.move(copy, self.data)
        self.start()
