import time

import psutil


def _alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Witness:
    """A folder in which processes leave files named after their ids."""

    def __init__(self, folder):
        self.folder = folder

    def pids(self):
        return [int(file.name) for file in self.folder.iterdir()]

    def wait_until(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    def all_end(self):
        assert self.pids()
        self.wait_until(lambda: not any(map(_alive, self.pids())))

    def hang(self):
        """An objective that starts a child, signs in for both, and holds the GIL for good."""
        folder = self.folder

        def hang(x):
            import itertools
            import os
            import subprocess
            import sys

            child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(300)"])
            (folder / str(child.pid)).touch()
            (folder / str(os.getpid())).touch()
            return sum(itertools.repeat(0, 10**11))

        return hang
