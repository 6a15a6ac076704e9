"""How often each 95% interval holds the truth, on synthetic data. About ten minutes.

python -m benchmarks.interval_coverage [REPEATS]    500; ten times that in closed form
"""

import sys

from tests.analysis import trials

if __name__ == "__main__":
    repeats = int(sys.argv[1]) if sys.argv[1:] else 500
    for cases, count in ((trials.CLOSED_FORM, 10 * repeats), (trials.RESAMPLED, repeats)):
        for trial, n in cases:
            for name, rate in trials.coverage(trial, n, count).items():
                print(f"{trial.__name__:<16}{n:5} seeds  {name:<24}{rate:7.1%}", flush=True)
