"""Short ways to write a grid, and to read its results."""

import pytest

NO_LOOKAHEAD = {"market.lookahead_hours": 0, "market.dispatch_lookahead_hours": 0}


def near(expected):
    return pytest.approx(expected, abs=1e-6)


def table(*rows):
    """CSV text from dictionaries. A cell that a row does not name is blank."""
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [columns, *([row.get(column, "") for column in columns] for row in rows)]
    return "\n".join(",".join(map(str, line)) for line in lines)


def series(**columns):
    """`profiles.csv` or `forecasts.csv`, from a list for each column."""
    rows = enumerate(zip(*columns.values(), strict=True), start=1)
    return table(*({"hour": hour, **dict(zip(columns, row, strict=True))} for hour, row in rows))


def unit(name, max_mw, cost_per_mwh, bus="a", **columns):
    """A row of `thermal.csv`."""
    return {"unit": name, "bus": bus, "max_mw": max_mw, "cost_per_mwh": cost_per_mwh, **columns}


def one_bus(units, load_mw, forecast_mw=None, **tables):
    """A grid at bus `a`, whose hourly load repeats."""
    return {
        "buses": "bus\na",
        "thermal": table(*units),
        "loads": "bus,mw,profile\na,1,load",
        "profiles": series(load=load_mw),
        "forecasts": series(load=forecast_mw or load_mw),
        **tables,
    }


def hourly(run, name, column, **where):
    """One column of a result table, for the rows that match."""
    rows = run.table(name)
    for key, value in where.items():
        rows = rows[rows[key] == value]
    return rows[column].tolist()


def payments(run, hour):
    """{(agent, item): amount} for one hour."""
    rows = run.table("settlement")
    rows = rows[(rows.time == run.table("buses").time.unique()[hour]) & (rows.amount.abs() > 1e-6)]
    return dict(zip(zip(rows.agent, rows.item, strict=True), rows.amount, strict=True))
