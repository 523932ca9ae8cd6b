"""Time and memory against members and ranks. Run it with nothing else running."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

HERE = Path(__file__).resolve().parent
MPIEXEC = shutil.which(
    "mpiexec", path=os.pathsep.join([str(Path(sys.executable).parent), os.defpath])
)


@dataclass(frozen=True)
class Measured:
    start: float  # seconds until the first member begins
    work: float  # until the last hour is simulated
    close: float  # to join the tables, compare the cases and write the report
    peak_mb: float  # of the largest process
    tables_mb: float
    report_mb: float

    @property
    def wall(self) -> float:
        return self.start + self.work + self.close


def measure(members: int, ranks: int) -> Measured:
    with tempfile.TemporaryDirectory() as out:
        line = [MPIEXEC, "-n", str(ranks), sys.executable, "-m", "cosim", "run"]
        line += [HERE / "members.toml", f"--set=members={members}", f"--out={out}"]
        began = perf_counter()
        process = subprocess.Popen(
            line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        )
        said = [(perf_counter(), text) for text in process.stderr]
        _, status, usage = os.wait4(process.pid, 0)
        ended = perf_counter()
        if status:
            sys.exit("".join(text for _, text in said))
        started, *_, worked = (at for at, text in said if " hours" in text)
        return Measured(
            started - began,
            worked - started,
            ended - worked,
            usage.ru_maxrss / 1e3,
            sum(path.stat().st_size for path in Path(out).glob("*.parquet")) / 1e6,
            Path(out, "report.html").stat().st_size / 1e6,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--members", type=int, default=1_000)
    many = parser.parse_args().members
    few, results = many // 10, {}
    print("members ranks  wall_s start_s  work_s close_s peak_MB tables_MB report_MB")
    for members, ranks in ((few, 1), (many, 1), (few, 2), (many, 2)):
        r = results[members, ranks] = measure(members, ranks)
        print(
            f"{members:7} {ranks:5} {r.wall:7.1f} {r.start:7.1f} {r.work:7.1f} {r.close:7.1f}"
            f" {r.peak_mb:7.0f} {r.tables_mb:9.1f} {r.report_mb:9.1f}",
            flush=True,
        )
    for ranks in (1, 2):
        growth = results[many, ranks].peak_mb / results[few, ranks].peak_mb - 1
        print(
            f"memory on {ranks}, from {few} to {many} members: {growth:+.1%} (target: within 10%)"
        )
    speed_up = results[many, 1].wall / results[many, 2].wall
    print(f"two ranks against one: {speed_up:.2f} times as fast (target: 1.8)", flush=True)
    with ThreadPoolExecutor() as pool:
        together = max(r.work for r in pool.map(measure, [few, few], [1, 1]))
    most = 2 * results[few, 1].work / together
    print(f"this machine's own limit, from two separate runs at once: {most:.2f}", flush=True)
    subprocess.run([MPIEXEC, "-n", "2", sys.executable, HERE / "dealing.py"], check=True)


if __name__ == "__main__":
    main()
