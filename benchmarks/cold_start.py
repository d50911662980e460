"""A forecast in a new process, against the same forecast once the libraries are loaded."""

import os
import subprocess
import sys
import time
from collections.abc import Callable

import forecastlab
from forecastlab.dashboard import SAMPLES
from forecastlab.models import recent_fits

FILE = str(SAMPLES[0].path)


def best_of_five(work: Callable[[], object]) -> float:
    times = []
    for _ in range(5):
        recent_fits.forget()
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def main() -> None:
    os.environ["FORECASTLAB_HISTORY"] = "off"

    def new_process(*arguments: str) -> float:
        command = [sys.executable, *arguments]
        return best_of_five(lambda: subprocess.run(command, capture_output=True, check=True))

    cold = new_process("-m", "forecastlab", "forecast", FILE)
    warm = best_of_five(lambda: forecastlab.forecast(FILE))
    peer = new_process("-c", "import statsforecast.models")
    print(f"Cold {cold:.2f} s and warm {warm:.2f} s: {cold / warm:.1f} times as long.")
    print(
        f"Importing statsforecast's models alone: {peer:.2f} s; cold is {cold / peer:.2f} of that."
    )


if __name__ == "__main__":
    main()
