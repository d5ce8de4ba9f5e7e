"""The fault campaign: a thousand searches, each with faults drawn from its seed."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from benchmarks.campaign import run_trial
from benchmarks.output import table

TRIALS = 1000
_FAILURES = (
    "false all-clear",
    "collision",
    "false find",
    "prerequisite skipped",
    "no end",
    "not cleared",
)


def section() -> str:
    with ProcessPoolExecutor(2) as pool:
        trials = []
        for trial in pool.map(run_trial, range(TRIALS), chunksize=10):
            trials.append(trial)
            if trial.failure or len(trials) % 50 == 0:
                print(trial, flush=True)
    ends = Counter(": ".join(filter(None, [t.outcome, t.excuse])) for t in trials if not t.failure)
    rows = [[f"Ended {end}", count] for end, count in sorted(ends.items())]
    for failure in _FAILURES:
        seeds = [str(trial.seed) for trial in trials if trial.failure == failure]
        rows.append(
            [f"**Failed: {failure}**", f"{len(seeds)} (seeds {', '.join(seeds)})" if seeds else 0]
        )
    return table([f"Of {TRIALS} searches", "Count"], rows)
