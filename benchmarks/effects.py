"""How well the components and a price scenario recover a simulated shop's known effects."""

import pandas as pd

from tests.models.shops import KnownEffects

SHOPS = 20


def main() -> None:
    for model in ("calendar", "auto"):
        shops = [KnownEffects(seed, multiply=bool(seed % 2)) for seed in range(SHOPS)]
        found = pd.concat(shop.measured(model) for shop in shops)
        off = 100 * (found["estimate"] / found["truth"] - 1).abs()
        ranged = found.dropna()
        held = ranged["truth"].between(ranged["low"], ranged["high"]).mean()
        print(f"{model}: % off the truth. The 95% ranges held {held:.0%} of the time.")
        print(off.groupby(level=0, sort=False).agg(["median", "max"]).round(1))


if __name__ == "__main__":
    main()
