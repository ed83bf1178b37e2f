"""Run one command in a fresh process, with a stopwatch and an eye on its memory."""

import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from shutil import which

import psutil

DEPOTFLOW = which("depotflow", path=Path(sys.executable).parent) or "depotflow"
_SAMPLE_SECONDS = 0.2


@dataclass
class Usage:
    """What a command and its children took. All but the stopwatch is sampled; memory is resident bytes."""

    stopwatch: float = 0.0
    cpu_seconds: float = 0.0
    largest_process: int = 0
    all_processes: int = 0
    killed: bool = False


def keep_to_two_cores() -> None:
    """This process and whatever it starts, where the system can."""
    if hasattr(process := psutil.Process(), "cpu_affinity"):
        process.cpu_affinity(process.cpu_affinity()[:2])


def watch(command: Sequence[object], patience: float) -> tuple[subprocess.CompletedProcess[str], Usage]:
    """Run the command, and kill it and its children if it outlasts `patience` seconds."""
    arguments, usage, ended = list(map(str, command)), Usage(), threading.Event()
    start = time.perf_counter()
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        root = psutil.Process(child.pid)
        sampler = threading.Thread(target=_sample, args=(root, usage, start + patience, ended))
        sampler.start()
        try:
            output, errors = child.communicate()
            usage.stopwatch = time.perf_counter() - start
        except KeyboardInterrupt:
            _kill(root)
            raise
        finally:
            ended.set()
            sampler.join()
    return subprocess.CompletedProcess(arguments, child.returncode, output, errors), usage


def _sample(root: psutil.Process, usage: Usage, deadline: float, ended: threading.Event) -> None:
    cpu: dict[int, float] = {}
    while not ended.wait(_SAMPLE_SECONDS):
        memory = [0]
        for process in _family(root):
            with suppress(psutil.Error):
                memory.append(process.memory_info().rss)
                cpu[process.pid] = sum(process.cpu_times()[:2])
        usage.cpu_seconds = sum(cpu.values())
        usage.largest_process = max(usage.largest_process, *memory)
        usage.all_processes = max(usage.all_processes, sum(memory))
        if time.perf_counter() > deadline:
            usage.killed = True
            _kill(root)


def _family(root: psutil.Process) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return [root, *root.children(recursive=True)]
    return []


def _kill(root: psutil.Process) -> None:
    for process in _family(root):
        with suppress(psutil.Error):
            process.kill()
