"""Simulate the catch and survey of the rockfish and flatfish examples, and write them."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

import dlmodels

FOLDER = Path(__file__).parents[1] / "dlmodels" / "examples"
TRUTH = {
    "rockfish": {"natural_mortality": 0.05, "steepness": 0.511, "status": 0.3},
    "flatfish": {"natural_mortality": 0.2, "steepness": 0.875, "status": 0.2},
}
YEARS = np.arange(1971, 2021)
RECRUITMENT_SD = 0.3
SURVEY_SD = 0.2
CATCHABILITY = 0.6


def simulate(name: str, generator: np.random.Generator) -> dict[str, pd.DataFrame]:
    """A fishery that grows, holds and is cut back, surveyed in July of its last 25 years."""
    last = 200 if name == "rockfish" else 700
    trend = np.interp(YEARS, [1971, 1983, 2003, 2012], [25, 1000, 1000, last])
    catch = pd.DataFrame({"year": YEARS, "catch": trend * generator.lognormal(0, 0.12, len(YEARS))})
    catch = catch.round(1)
    survey = pd.DataFrame(
        {"index": "survey", "year": YEARS[-25:], "month": 7, "value": 1.0, "log_se": SURVEY_SD}
    )
    keys = tomllib.loads((FOLDER / name / "stock.toml").read_text())
    model = dlmodels.Model(dlmodels.Stock(**keys | {"catch": catch, "indices": survey}), "xsss")
    deviations = generator.normal(-(RECRUITMENT_SD**2) / 2, RECRUITMENT_SD, len(YEARS) + 1)
    truth = model.run(TRUTH[name] | {"extra_sd[survey]": 0, "recruitment_deviations": deviations})
    errors = generator.lognormal(0, SURVEY_SD, len(survey))
    survey["value"] = (CATCHABILITY * truth.index_fit["abundance"][0] * errors).round().astype(int)
    print(name, {key: round(float(truth.quantities[key][0]), 1) for key in ("b0", "msy", "ofl")})
    return {"catch.csv": catch, "indices.csv": survey}


def main() -> None:
    """Write the tables beside each stock file, and print the true values."""
    generator = np.random.default_rng(0)
    for name in TRUTH:
        for file, table in simulate(name, generator).items():
            table.to_csv(FOLDER / name / file, index=False)


if __name__ == "__main__":
    main()
