import json
from dataclasses import asdict, fields

import numpy as np
import pandas as pd
import pytest

from cosim.results.run import load_run
from cosim.results.summary import Summary
from cosim.settings import Scenario
from cosim.statistics import compare_cases

FIGURES = [field.name for field in fields(Summary) if field.type is float]


@pytest.fixture
def written(tmp_path):
    """Writes a run folder from each case's summary columns. Those not given are zero.

    A case's `scenario` holds its own keys, and its `profits` each agent's by member and day.
    """

    def write(cases, *, wind=True, statistics=None, **manifest):
        summaries, agents, entries = [], [], []
        for case, columns in cases.items():
            columns = dict(columns)
            own, profits = columns.pop("scenario", {}), columns.pop("profits", {"ISO": [[0.0]]})
            given = pd.DataFrame(columns)
            blank = {"case": case, "member": given.index, "status": "ok", "error": ""}
            summaries.append(pd.DataFrame(blank | dict.fromkeys(FIGURES, 0.0) | columns))
            scenario = Scenario(members=len(given), statistics=statistics or {}, **own)
            entries.append(
                {"name": case, "system": 0, "scenario": scenario.model_dump(mode="json")}
            )
            for agent, values in profits.items():
                values = np.broadcast_to(values, (len(given), len(values[0])))
                row = {"case": case, "agent": agent, "kind": "thermal", "owner": ""}
                member = given.index.repeat(values.shape[1])
                agents.append(pd.DataFrame(row | {"member": member, "profit": values.ravel()}))
        manifest |= {"format_version": 2, "finished": True, "cases": entries}
        manifest["scenario"] = entries[0]["scenario"] | manifest.get("scenario", {})
        (tmp_path / "manifest.json").write_text(json.dumps(manifest))
        (tmp_path / "systems.json").write_text(
            json.dumps([{"variable": [{"kind": "wind"}] * wind}])
        )
        pd.concat(summaries).to_csv(tmp_path / "summary.csv", index=False)
        pd.concat(agents).to_parquet(tmp_path / "agents.parquet", index=False)
        return load_run(tmp_path)

    return write


@pytest.fixture
def compared(written):
    def compare(cases, baseline=None, **keys):
        comparison = compare_cases(written(cases, **keys), baseline)
        json.dumps(asdict(comparison), allow_nan=False)
        return comparison

    return compare
