"""The members' disks, and the two ways to leave one no room."""

import contextlib
import os
import resource
import shutil
import subprocess
import tempfile
from pathlib import Path

# In namespaces of its own any user may mount a tmpfs, and the mounts end with the last process.
UNSHARE = ["unshare", "--user", "--map-root-user", "--mount"]
ROOMY_BYTES = 1 << 30


def can_mount() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        command = [*UNSHARE, "mount", "-t", "tmpfs", "probe", folder]
        return subprocess.run(command, capture_output=True, check=False).returncode == 0


class Disks:
    """Plain folders. A limit on the size of its files makes a process's writes fail with EFBIG."""

    def attach(self, folder: Path) -> None:
        pass

    def detach(self, folder: Path) -> None:
        pass

    def fill(self, folder: Path, process: int | None, spare_bytes: int) -> None:
        self.limit(process, spare_bytes)

    def free(self, folder: Path, process: int | None) -> None:
        self.limit(process, resource.getrlimit(resource.RLIMIT_FSIZE)[0])

    @staticmethod
    def limit(process: int | None, size: int) -> None:
        if process is not None:
            with contextlib.suppress(ProcessLookupError):
                hard = resource.getrlimit(resource.RLIMIT_FSIZE)[1]
                resource.prlimit(process, resource.RLIMIT_FSIZE, (size, hard))


class MountedDisks(Disks):
    """A file system for each member, which another file fills up: its writes fail with ENOSPC."""

    def attach(self, folder: Path) -> None:
        self.move_across(folder, "mount", "-t", "tmpfs", "-o", f"size={ROOMY_BYTES}", "disk")

    def detach(self, folder: Path) -> None:
        self.move_across(folder, "umount")

    def fill(self, folder: Path, process: int | None, spare_bytes: int) -> None:
        # Shrinking it first saves memory. That is refused if the member has just outgrown the size.
        while not self.resize(folder, size := shutil.disk_usage(folder).used + (1 << 20)):
            if shutil.disk_usage(folder).used <= size - (1 << 20):
                raise OSError(f"cannot resize the file system at {folder}")
        with (folder / "ballast").open("ab", buffering=0) as ballast:
            with contextlib.suppress(OSError):
                while True:
                    ballast.write(bytes(1 << 16))
            ballast.truncate(max(0, os.fstat(ballast.fileno()).st_size - spare_bytes))

    def free(self, folder: Path, process: int | None) -> None:
        (folder / "ballast").unlink(missing_ok=True)
        if not self.resize(folder, ROOMY_BYTES):
            raise OSError(f"cannot resize the file system at {folder}")

    @staticmethod
    def resize(folder: Path, size: int) -> bool:
        command = ["mount", "--options-mode=ignore", "-o", f"remount,size={size}", str(folder)]
        return subprocess.run(command, capture_output=True, check=False).returncode == 0

    @staticmethod
    def move_across(folder: Path, *command: str) -> None:
        """Runs a command that hides the folder's files, and puts them back."""
        aside = folder.with_suffix(".aside")
        shutil.copytree(folder, aside)
        for entry in folder.iterdir():
            shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
        subprocess.run([*command, folder], check=True)
        shutil.copytree(aside, folder, dirs_exist_ok=True)
        shutil.rmtree(aside)
