"""The stored wind forecast against the wind farms, and perfect forecasts against the truth."""

from cosim.audit.findings import Report
from cosim.audit.record import Record


def check_forecasts(record: Record, report: Report) -> None:
    grid, sheet = record.grid, record.sheets["wind_forecasts"]
    capacity, actual = grid.farms["max_mw"].sum(), record.farms.wind.sum(axis=1, keepdims=True)
    wind = report.on("forecast", ["all wind"])
    wind.equal("actual_mw", sheet["actual_mw"], actual)
    wind.between("mean_mw", sheet["mean_mw"], 0, capacity)
    wind.between("p05_mw", sheet["p05_mw"], 0, sheet["p50_mw"])
    wind.between("p95_mw", sheet["p95_mw"], sheet["p50_mw"], capacity)
    # A farm with no rows in `offers` offers the mean of its forecast.
    expected = record.farms.sold * ~record.wind_offers.listed
    awarded = expected.sum(axis=1, keepdims=True)
    as_offered = record.view_is_of_means and not record.is_forward(record.day_ahead)
    wind.at_most("day-ahead award", awarded, sheet["mean_mw"], as_offered)
    if record.sharing in ("none", "point"):
        for column in ("p05_mw", "p95_mw"):
            wind.equal(f"{column}, with no spread shared,", sheet[column], sheet["mean_mw"])

    if record.rules.commitment == "perfect":
        wind.equal("perfect forecast", sheet["mean_mw"], actual)
        report.on("forecast", grid.buses.labels).equal(
            "perfect load forecast", record.day_ahead.load, record.real_time.load
        )
