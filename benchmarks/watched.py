"""The `cosim` command, which also writes how long it spent inside HiGHS."""

from benchmarks.child import Answer, inside, watching_highs
from cosim.cli import main

if __name__ == "__main__":
    with watching_highs() as calls:
        try:
            main()
        finally:
            Answer(highs_seconds=inside(calls), notes=[f"{len(calls):,} solves"]).write()
