"""Choose the most probable sequence of beats among candidate peaks.

Scores are log-odds. A steady rhythm is preferred, but the price of any change is capped, so a clear
premature beat or pause wins over an even rhythm through peaks that are not there.
"""

from typing import NamedTuple

import numpy as np

from fecg.arrays import Floats, Ints
from fecg.cardiac.tracking.compiled import compiled
from fecg.cardiac.tracking.hearts import MAX_RR_S, MIN_RR_S
from fecg.cardiac.tracking.series import FS, samples

ON_TIME_BONUS = 0.6  # noise seldom has a peak just where the rhythm expects one
USUAL_CHANGE_S = 0.008  # of a fetal interval from one beat to the next
MAX_CHANGE_COST = 7.0
HASTY_RR_S = 0.33  # without a cost under it, more peaks of noise outvote a faint fetus
HASTE_COST = 2.0
BREAK_COST = 12.0
GRID_STEP = 3  # samples
GRID = np.arange(0, samples(MAX_RR_S) + 2 * GRID_STEP, GRID_STEP)


class Jumps(NamedTuple):
    """The costs of an unsteady rhythm: of keeping an interval, and of each on `GRID` after each."""

    steady_cost: float
    table: Floats


RARE_JUMPS = Jumps(0.0, np.empty((0, 0)))


def track(
    time_s: Floats,
    evidence: Floats,
    usual_change_s: float = USUAL_CHANGE_S,
    jumps: Jumps = RARE_JUMPS,
) -> Ints:
    """Return the indices of the peaks that are beats.

    Args:
        time_s: Times of the candidate peaks, ascending.
        evidence: For each, the log of the odds that a beat rather than noise made it.
        usual_change_s: How much successive intervals usually differ.
        jumps: What was learnt of an unsteady rhythm.
    """
    return _best_path(
        time_s.astype(np.float64),
        evidence.astype(np.float64) + ON_TIME_BONUS,
        np.searchsorted(time_s, time_s - MAX_RR_S),
        np.searchsorted(time_s, time_s - MIN_RR_S),
        usual_change_s,
        *jumps,
    )


@compiled
def _best_path(
    time_s: Floats,
    gain: Floats,
    first: Ints,
    last: Ints,
    usual_s: float,
    steady_cost: float,
    table: Floats,
) -> Ints:
    """Viterbi search, where peaks `first[i]` to `last[i]` can be the beat before peak `i`.

    A state is a peak with a slot that names the beat before it. Slot 0 starts a sequence.
    """
    n_peaks = len(time_s)
    n_slots = 1 + (np.max(last - first) if n_peaks else 0)
    score = np.full((n_peaks, n_slots), -np.inf)
    came_from = np.empty((n_peaks, n_slots), np.int32)  # flat index of the state before
    reach_s = usual_s * np.sqrt(2 * np.expm1(MAX_CHANGE_COST / 1.5))  # where the cost is capped
    per_s = 512 / reach_s
    # Student's t with 2 degrees of freedom: real rhythms have heavy tails.
    costs = steady_cost + 1.5 * np.log(1 + (np.arange(514) / per_s / usual_s) ** 2 / 2)
    steps = np.zeros((n_peaks, n_slots), np.uint8)  # each state's interval, on the grid
    best_slot = np.zeros(n_peaks, np.int64)
    best_score = np.zeros(n_peaks)
    lead_score = np.zeros(n_peaks + 1)  # the best path among the first so many peaks
    lead_state = np.full(n_peaks + 1, -1)
    for peak in range(n_peaks):
        score[peak, 0] = lead_score[last[peak]] - BREAK_COST + gain[peak]
        came_from[peak, 0] = lead_state[last[peak]]
        nearest = first[first[peak]]
        for before in range(first[peak], last[peak]):
            if best_score[before] + gain[peak] < score[peak, 0] - MAX_CHANGE_COST / 2:
                continue  # starting afresh is better
            interval_s = time_s[peak] - time_s[before]
            haste = HASTE_COST * max(0.0, 1 - interval_s / HASTY_RR_S)
            chosen, best = best_slot[before], best_score[before] - MAX_CHANGE_COST
            step = steps[peak, 1 + before - first[peak]] = int(interval_s * FS / GRID_STEP + 0.5)
            for slot in range(1, 1 + last[before] - first[before] if len(table) else 0):
                if score[before, slot] - table[steps[before, slot], step] > best:
                    chosen, best = slot, score[before, slot] - table[steps[before, slot], step]
            if score[before, 0] > best:
                chosen, best = 0, score[before, 0]
            even_s = 2 * time_s[before] - time_s[peak]  # where an even rhythm had its third beat
            while nearest < n_peaks and time_s[nearest] < even_s - reach_s:
                nearest += 1
            for earlier in range(max(nearest, first[before]), last[before]):
                if time_s[earlier] > even_s + reach_s:
                    break
                slot = 1 + earlier - first[before]
                cost = costs[int(abs(time_s[earlier] - even_s) * per_s + 0.5)]
                if score[before, slot] - cost > best:
                    chosen, best = slot, score[before, slot] - cost
            score[peak, 1 + before - first[peak]] = best + gain[peak] - haste
            came_from[peak, 1 + before - first[peak]] = before * n_slots + chosen
        best_slot[peak] = np.argmax(score[peak])
        best_score[peak] = score[peak, best_slot[peak]]
        lead_score[peak + 1], lead_state[peak + 1] = lead_score[peak], lead_state[peak]
        if best_score[peak] > lead_score[peak]:
            lead_score[peak + 1] = best_score[peak]
            lead_state[peak + 1] = peak * n_slots + best_slot[peak]
    path = []
    state = lead_state[n_peaks]
    while state >= 0:
        path.append(state // n_slots)
        state = came_from[state // n_slots, state % n_slots]
    return np.array(path[::-1], np.int64)
