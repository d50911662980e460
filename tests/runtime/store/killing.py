"""Kill a process as it trains and saves, repeatedly: `python -m tests.runtime.store.killing KILLS`.

Each victim is a fork, so that the libraries load once. It prints the seed of every run that it
has been told is finished.
"""

import itertools
import os
import random
import signal
import sys
import time

import forecastlab
from tests.support import SAMPLES


def work(seed):
    forecastlab.compare(SAMPLES / "airline.csv", 1, models="drift", seed=seed)
    os.write(sys.stdout.fileno(), f"{seed}\n".encode())


def victim(first_seed, pipe):
    """Finish one run, tell how long it took, and go on until killed."""
    began = time.perf_counter()
    work(first_seed)
    os.write(pipe, str(time.perf_counter() - began).encode())
    for seed in itertools.count(first_seed + 1):
        work(seed)


def main(kills):
    work(0)
    draw = random.Random(0)
    for number in range(1, kills + 1):
        hear, tell = os.pipe()
        if not (process := os.fork()):
            try:
                victim(1000 * number, tell)
            finally:
                os._exit(1)
        os.close(tell)
        time.sleep(draw.uniform(0, 0.8) * float(os.read(hear, 100)))
        os.kill(process, signal.SIGKILL)
        assert os.waitpid(process, 0)[1] == signal.SIGKILL, "The victim failed by itself."
        os.close(hear)


if __name__ == "__main__":
    main(int(sys.argv[1]))
