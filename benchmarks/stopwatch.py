"""Runs one command, and writes its time and peak memory. Arguments: time limit, command.

A process's peak memory, as wait4 gives it, is never below that of the process that started it.
So measured commands are started from this one, which imports next to nothing.
"""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

USAGE_FILE, OUTPUT_FILE = "usage.json", "stdout.txt"


def main(limit: float, command: list[str]) -> None:
    said: list[tuple[float, str]] = []
    with Path(OUTPUT_FILE).open("wb") as output:
        began = time.monotonic()
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE
        )

    def listen() -> None:
        for line in process.stderr or ():
            said.append((time.monotonic() - began, line.decode(errors="replace").rstrip()))

    def kill(*_: object) -> None:
        os.kill(process.pid, signal.SIGKILL)

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    for ending in (signal.SIGALRM, signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, kill)
    signal.setitimer(signal.ITIMER_REAL, limit)
    _, status, usage = os.wait4(process.pid, 0)
    wall = time.monotonic() - began
    signal.setitimer(signal.ITIMER_REAL, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    listener.join(timeout=5)
    figures = {
        "began": began,
        "wall": wall,
        "cpu": usage.ru_utime + usage.ru_stime,
        "peak_mb": usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6,
        "code": process.returncode,
        "cut_off": process.returncode == -signal.SIGKILL and wall >= limit,
        "said": said,
    }
    Path(USAGE_FILE).write_text(json.dumps(figures))


if __name__ == "__main__":
    main(float(sys.argv[1]), sys.argv[2:])
