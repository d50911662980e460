"""Run the parts of a benchmark that the command line names."""

import argparse
import warnings
from collections.abc import Callable


def run_parts(description: str | None, *parts: Callable[[], None]) -> None:
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(named)}; all by default")
    chosen = parser.parse_args().parts or list(named)
    if unknown := set(chosen) - set(named):
        parser.error(f"no part called {', '.join(unknown)}")
    warnings.simplefilter("ignore")
    for name in chosen:
        print(f"## {name}", flush=True)
        named[name]()
