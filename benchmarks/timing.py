"""Timing and weighing commands, on a machine whose speed drifts from minute to minute."""

import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import psutil


@dataclass
class Cost:
    seconds: float = 0.0
    peak_mb: float = 0.0


class Timed:
    """A command and its database server. Their clock runs only during their turns."""

    def __init__(self, process, cost, *server_pids):
        """A server that the command starts itself need not be named."""
        self.process, self.roots, self.cost = process, (process.pid, *server_pids), cost
        self._stopped = []
        self._stop()

    def turn(self, seconds=None):
        """Lets it work for so long, or to its end. Returns whether it has more to do."""
        if self.process.poll() is None:
            start = time.perf_counter()
            self.release()
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(seconds)
            if self.process.poll() is None:
                self._stop()
            self.cost.seconds += time.perf_counter() - start
        return self.process.poll() is None

    def release(self):
        while self._stopped:
            with suppress(psutil.NoSuchProcess):
                self._stopped.pop().resume()

    def _stop(self):
        self._stopped = [process for root in self.roots for process in _tree(root)]
        for process in self._stopped:
            with suppress(psutil.NoSuchProcess):
                process.suspend()


def in_turns(seconds_by_command, between=lambda: None):
    """Each has the machine alone for its seconds, again and again, so all meet the same drift."""
    while sum(command.turn(seconds) for command, seconds in seconds_by_command.items()):
        between()


@contextmanager
def weighed(*roots):
    """Yields a cost that gets the peak memory of those process trees."""
    done, cost = threading.Event(), Cost()

    def sample():
        while True:
            if not _is_stopped(roots[0]):  # weighing would take time from another's turn
                cost.peak_mb = max(cost.peak_mb, sum(map(_tree_bytes, roots)) / 1e6)
            if done.wait(0.5):
                return

    sampler = threading.Thread(target=sample)
    sampler.start()
    try:
        yield cost
    finally:
        done.set()
        sampler.join()


def _is_stopped(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_STOPPED
    return True


def _tree(pid):
    with suppress(psutil.NoSuchProcess):
        root = psutil.Process(pid)
        return [root, *root.children(recursive=True)]
    return []


def _tree_bytes(pid):
    """Each process's private memory, and the most that any of them shares."""
    private, shared = 0, 0
    for process in _tree(pid):
        with suppress(psutil.Error):
            memory = process.memory_full_info()
            private, shared = private + memory.uss, max(shared, memory.rss - memory.uss)
    return private + shared
