"""Whether the cold pool index helps to forecast southern New England yellowtail flounder.

A warm year is thought to lower the next year's recruitment, which the surveys then see, so the lag
is tried at 0, 1 and 2 years. All three are reported.
"""

import pandas as pd

import dlmodels
from experiments.reference_data import new_england_stock, reference_path

FORECASTERS = ["level", "trend", "gp"]  # the default, less the model that only advises
ORIGINS = {"kg": range(1994, 2009), "n": range(2001, 2016)}


def scores(stock: dlmodels.Stock, origins: range) -> dict[str, object]:
    """The default's RMSE by horizon, its squared error by origin, and any fitted effect."""
    result = dlmodels.hindcast(stock, origins=list(origins), model=FORECASTERS)
    rows = result.tables["forecasts"].query("method == 'combination'")
    squares = (rows["forecast"] - rows["observed"]) ** 2
    found = {
        f"RMSE {h}": value for h, value in (squares.groupby(rows["horizon"]).mean() ** 0.5).items()
    }
    level = dlmodels.forecast(stock, model=FORECASTERS).summary["members"][0]["quantities"]
    effect = {
        key: level.get("effect[covariate]", {}).get(key) for key in ("q025", "median", "q975")
    }
    return found | effect | {"by origin": squares.groupby(rows["origin"]).mean()}


def main() -> None:
    """Print a row without the index and one for each lag, in weight and in numbers per tow."""
    index = reference_path("data", "new-england", "climate", "cold_pool_index.csv")
    for unit, origins in ORIGINS.items():
        stock = new_england_stock("snema_yellowtail", unit=unit)
        rows = {"none": scores(stock, origins)}
        for lag in range(3):
            keys = {"covariate": {"covariate": {"lag": lag}}}
            rows[f"lag {lag}"] = scores(stock.replace(covariates=index, forecast=keys), origins)
        by_origin = {name: row.pop("by origin") for name, row in rows.items()}
        table = pd.DataFrame(rows, dtype=float).T
        table["origins won"] = [sum(one < by_origin["none"]) for one in by_origin.values()]
        print(unit, table.round(3).to_string(), sep="\n")


if __name__ == "__main__":
    main()
