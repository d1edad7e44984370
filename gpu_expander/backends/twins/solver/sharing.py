"""Twins of sharing.cu."""

import numpy as np

from ...base import Array
from ..register import twin
from .fronts import BAND


@twin
def share_fronts(
    count: int,
    clusters: int,
    offsets: Array,
    set_starts: Array,
    depths: Array,
    breadths: Array,
    largest: Array,
    rooms: Array,
    bundle: int,
    whole_front: int,
    most_teams: int,
    least_share: int,
    team_starts: Array,
    gangs: Array,
    room_starts: Array,
    totals: Array,
) -> None:
    sets = np.diff(set_starts) // np.diff(offsets) * (depths > 0)
    mean = (rooms * sets).sum() // most_teams + 1
    share = max(mean, least_share)
    teams, bundles = -(-rooms * sets // share), -(-sets // bundle)
    gangs[:] = np.minimum(teams, bundles)
    team_starts[:] = np.append(0, np.cumsum(gangs * np.minimum(teams // np.maximum(gangs, 1), breadths)))
    room_starts[:] = np.append(0, np.cumsum(gangs * rooms * np.minimum(sets, bundle)))
    steps = -(-bundles // np.maximum(gangs, 1)) * depths * (1 + (largest > whole_front))
    loads = rooms * gangs // np.maximum(np.diff(team_starts), 1) + largest * BAND * (gangs > 0)
    totals[:] = team_starts[-1], room_starts[-1], steps.max(initial=0), loads.max(initial=mean)
