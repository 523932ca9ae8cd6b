"""What the trees are told about one farm in one hour."""

from collections.abc import Sequence

import numpy as np

from cosim.arrays import FloatArray, IntArray
from cosim.forecast.models.boosted.curves import Rough
from cosim.forecast.models.boosted.outlook import AHEAD, PAST_H, Outlook, held, known_mean, shifted

_UNKNOWN = -1e3  # below any value; scikit-learn cannot bin a feature that is NaN throughout
# The first few features, which are also those that say how wide a forecast should be.
HORIZON, WEATHER_LEAD, OF_SPREAD = 0, 1, 9


def features(outlook: Outlook, rough: Rough, farm: int, neighbours: IntArray) -> FloatArray:
    """(issue, lead, feature)."""
    known = rough.known[..., farm]
    latest, near, wide = (part[..., farm] for part in (rough.latest, rough.near, rough.wide))
    recent = outlook.recent[..., farm]
    last = held(np.stack([recent, recent - near[:, :PAST_H]], axis=-1))[:, -1]
    angle = np.deg2rad(outlook.direction_deg[..., [farm, *neighbours]])
    force = known_mean(outlook.strength[:, :, [farm, *neighbours]], -1)
    east, north = force * np.sin(angle), force * np.cos(angle)

    def forecast(series: Sequence[FloatArray]) -> list[FloatArray]:
        return [np.where(known, values, np.nan)[:, AHEAD] for values in series]

    columns = [
        outlook.horizon_h[..., farm],
        *forecast([outlook.weather_lead_h[..., farm]]),
        outlook.hour_of_day[:, AHEAD],
        np.array(farm),
        last[:, :1],
        known_mean(np.abs(np.diff(recent[:, -7:])), 1)[:, None],
        *forecast([force[..., 0], shifted(near, 2) - shifted(near, -2)]),
        *forecast([rough.earlier[..., farm] - latest, latest, near, wide, latest - wide]),
        *forecast([angle[..., 0], np.sin(shifted(angle[..., 0], 3) - shifted(angle[..., 0], -3))]),
        *forecast([east[..., 0], north[..., 0]]),
        last[:, 1:],
        rough.carried[:, AHEAD, farm],
    ]
    if len(neighbours):
        beside = np.where(rough.known[..., neighbours], rough.near[..., neighbours], np.nan)
        parts = (beside - near[..., None], east[..., 1:], north[..., 1:])
        columns += forecast([known_mean(part, -1) for part in parts])
    return np.nan_to_num(np.stack(np.broadcast_arrays(*columns), axis=-1), nan=_UNKNOWN)
