"""Prints how well `arima` and `beta` cover after little training, and what they cost.

Run it as `python tests/forecast/short_records.py`.
"""

from time import process_time

from simulated_shares import ask, autoregression, coverage, record, trained

for method in ("arima", "beta"):
    for days, farms in ((14, 60), (365, 12)):
        data = record(0.5 + 0.1 * autoregression(24 * days + 1_500, phi=0.95, farms=farms))
        begun = process_time()
        model = trained(method, data.until(24 * days - 1), leads=48)
        costs = [f"fit {process_time() - begun:.1f} s"]
        for leads in (4, 48):
            begun = process_time()
            ask(model, data, leads)
            costs.append(f"{leads} h in {1e3 * (process_time() - begun):.0f} ms")
        covered = coverage(model, data, range(24 * days, data.now - 24, 3 * farms // 2))
        print(
            f"{method}, {farms} farms, {days} days: 90% intervals cover {covered[0]:.0%} at 1 h and"
            f" {covered[-1]:.0%} at 24 h; {', '.join(costs)}"
        )
