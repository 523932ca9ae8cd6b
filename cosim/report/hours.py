"""Chooses the member that the hourly charts show, and reads its first days."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
import pyarrow.compute as pc

from cosim.results.run import Run, current_table
from cosim.statistics.wording import count

MOST_DAYS = 14


@dataclass(frozen=True)
class Hours:
    """One member of one case, within the days that are drawn."""

    system: dict[str, Any]
    times: pd.DatetimeIndex
    dispatch: pd.DataFrame
    buses: pd.DataFrame
    flows: pd.DataFrame
    wind_forecasts: pd.DataFrame
    requirements: pd.DataFrame
    predictions: pd.DataFrame
    contingencies: pd.DataFrame
    ac_hours: pd.DataFrame
    ac_buses: pd.DataFrame
    ac_flows: pd.DataFrame

    def total(self, rows: pd.DataFrame, values: pd.Series) -> pd.Series:
        """The sum of `values` in each hour."""
        return values.groupby(rows.time).sum().reindex(self.times, fill_value=0.0)


def choose_member(summary: pd.DataFrame, baseline: str) -> tuple[int | None, str]:
    """The member, and a sentence that says which it is."""
    passed = summary[summary.status == "ok"]
    if passed.empty:
        return None, "No member passed, so there are no hourly charts."
    cases = passed.groupby("member").size()
    if cases.max() < summary.case.nunique():
        member = int(cases.idxmax())
        return member, (
            f"No member passed in every case. Hourly charts show member {member}, the first of"
            " those that passed in the most cases."
        )
    complete = cases.index[cases == cases.max()]
    rows = passed[(passed.case == baseline) & passed.member.isin(complete)]
    ranked = rows.sort_values(["system_cost", "member"]).member
    member = int(ranked.iloc[(len(ranked) - 1) // 2])
    if len(ranked) == 1:
        return member, f"Hourly charts show member {member}, the only complete member."
    several = summary.case.nunique() > 1
    return member, (
        f"Hourly charts show member {member} alone{', in every case' * several}. Of"
        f" {count(len(ranked), 'complete member')}, it has the median system cost"
        f"{' in the baseline' * several}"
        f"{' (the lower of the middle two)' * (len(ranked) % 2 == 0)}."
        " It is an example, not an average."
    )


def read_hours(run: Run, case: dict[str, Any], system: dict[str, Any], member: int) -> Hours:
    """`case` is its entry in the manifest."""
    days = min(case["scenario"]["days"], MOST_DAYS)
    times = pd.date_range(case["scenario"]["start"], periods=24 * days, freq="h", unit="us")

    def read(name: str) -> pd.DataFrame:
        table = current_table(run, name, case["name"], member).drop_columns(["case", "member"])
        return table.filter(pc.field("time") <= times[-1].to_pydatetime()).to_pandas()

    names = ("dispatch", "buses", "flows", "wind_forecasts", "requirements", "predictions")
    security = ("contingencies", "ac_hours", "ac_buses", "ac_flows")
    return Hours(system, times, *map(read, (*names, *security)))
