"""How often the 95 % interval of an automatic point holds the truth of a synthetic tow, and how
wide it is beside the interval that would just do (the 95th percentile of the errors)."""

import numpy as np

from reduction.steady import find_windows, window_mean
from tests.reduction.steady.tows import NOISES, Tow

TOWS = 500


def main() -> None:
    print("hold [s]  noise        one point  covered  width")
    for hold in (30, 12):
        for kind in NOISES:
            errors, intervals, single = [], [], 0
            for seed in range(1000, 1000 + TOWS):
                tow = Tow(noise=kind, hold=hold, seed=seed)
                windows = find_windows([tow.force], [tow.speed])
                mean = window_mean(tow.force, max(windows, key=lambda window: window.duration))
                errors.append(abs(mean.value - tow.truth[0]))
                intervals.append(mean.u95)
                single += len(windows) == 1
            covered = np.mean(np.less_equal(errors, intervals))
            width = np.mean(intervals) / np.quantile(errors, 0.95)
            print(f"{hold:8}  {kind:12} {single / TOWS:9.1%} {covered:8.1%} {width:6.2f}")


if __name__ == "__main__":
    main()
