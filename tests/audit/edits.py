"""Ways to corrupt a member, and to look for the finding."""

from functools import partial

import pandas as pd
import pytest

KEYS = {
    "dispatch": ["unit"],
    "buses": ["bus"],
    "flows": ["branch"],
    "reserves": ["product", "unit"],
    "requirements": ["product"],
    "settlement": ["agent", "item"],
    "solves": ["problem"],
    "wind_forecasts": [],
    "agents": ["agent"],
    "recommitments": ["unit"],
    "predictions": ["quantity"],
}


def time(hour):
    return pd.Timestamp("2020-07-10") + pd.Timedelta(hours=hour)


def rows(table, name, key, hour):
    return (table.time == time(hour)) & (table[KEYS[name]] == key.split()).all(axis=1)


def editor(name):
    """Edits that set cells of a table. A row of zeros is added if there is none."""

    def edit(key, *hours, **values):
        def apply(member):
            table = member.tables[name]
            for hour in hours:
                if not rows(table, name, key, hour).any():
                    keys = dict(zip(KEYS[name], key.split(), strict=True))
                    table.loc[len(table)] = dict.fromkeys(table, 0) | keys | {"time": time(hour)}
                for column, value in values.items():
                    table.loc[rows(table, name, key, hour), column] = value

        return apply

    return edit


unit, bus, flow, award, product, pay, solve, wind, account, replan, foretell = map(editor, KEYS)


def dropped(name, key, *hours):
    def apply(member):
        for hour in hours:
            table = member.tables[name]
            (row,) = table.index[rows(table, name, key, hour)]
            member.tables[name] = table.drop(row).reset_index(drop=True)

    return apply


def stated(**figures):
    return lambda member: member.summary.update(figures)


def keyed(table, **keys):
    def apply(member):
        member.scenario = {**member.scenario, table: member.scenario[table] | keys}

    return apply


rule = partial(keyed, "market")


def offer(key, hour, step=0, **values):
    """Edits one step of "UNIT ITEM [PRODUCT]", or drops it if no values are given."""

    def apply(member):
        table = member.tables["offers"]
        names = (table.unit + " " + table["item"] + " " + table["product"]).str.strip()
        row = table.index[(table.time == time(hour)) & (names == key)][step]
        for column, value in values.items():
            table.loc[row, column] = value
        if not values:
            table.drop(row, inplace=True)

    return apply


def spec(group, name, **values):
    return lambda member: next(i for i in member.system[group] if i["name"] == name).update(values)


def assert_found(member, check, subject, hour, words):
    lines = [str(finding) for finding in member.audit() if finding.check == check]
    start = f"case base, member 0: {check}: {subject} at {time(hour):%Y-%m-%d %H:%M}: "
    assert any(line.startswith(start) and words in line for line in lines), lines


def listed(corruptions):
    return [
        pytest.param(check, row, id=f"{check}: {row[0]}: {row[2]}")
        for check, table in corruptions.items()
        for row in table
    ]


def assert_corruption_found(member, check, corruption):
    subject, hour, words, *edits = corruption
    for edit in edits:
        edit(member)
    assert_found(member, check, subject, hour, words)
