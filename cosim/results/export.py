"""Writes a run's tables as CSV."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from cosim.errors import InputError
from cosim.results.run import SUMMARY, Run
from cosim.results.tables import SCHEMAS


def export_csv(run: Run, folder: Path) -> list[Path]:
    """Write each table as `folder/TABLE.csv`, a batch at a time, so that any size fits."""
    written = [folder / SUMMARY]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if folder.resolve() != run.path.resolve():
            run.summary.to_csv(folder / SUMMARY, index=False)
        for name in SCHEMAS:
            written.append(folder / f"{name}.csv")
            source = pq.ParquetFile(run.path / f"{name}.parquet")
            with written[-1].open("w", encoding="utf-8", newline="") as file:
                source.schema_arrow.empty_table().to_pandas().to_csv(file, index=False)
                for batch in source.iter_batches():
                    batch.to_pandas().to_csv(
                        file, index=False, header=False, date_format="%Y-%m-%dT%H:%M:%S"
                    )
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{written[-1]}: cannot be exported: {error}") from error
    return written
