"""XDB-SRA on every real index series at hand, by AIS and by SMC. The priors are illustrative."""

import pandas as pd

import dlmodels
from experiments.reference_data import reference_path

# Natural mortality and age at maturity, in round figures, by the first word of a stock's name.
LIFE_HISTORY = {"CHINA": (0.06, 5), "COPPER": (0.09, 6), "CWCD": (0.055, 11)}


def stocks() -> list[dlmodels.Stock]:
    """Each stock that has indices, with an extra SD to estimate for each."""
    catches = pd.read_csv(reference_path("data", "catch-only", "catch_other.csv"))
    indices = pd.read_csv(reference_path("data", "catch-only", "indices.csv"))
    found = []
    for name, table in indices.groupby("stock"):
        mortality, maturity = LIFE_HISTORY[name.split("_")[0]]
        stock = dlmodels.Stock(
            catches.loc[catches["stock"] == name, ["year", "catch"]],
            table.drop(columns="stock"),
            name=name,
            biology={"age_at_maturity": maturity},
            priors={
                "natural_mortality": {"mean": mortality},
                "status": {"mean": 0.4, "sd": 0.2, "year": 2000},
                "extra_sd": {"dist": "uniform", "lower": 0.01, "upper": 1},
            },
        )
        found.append(stock)
    return found


def main() -> None:
    """Print a row for each fit, and its warnings."""
    for stock in stocks():
        for sampler in ("ais", "smc"):
            summary = dlmodels.assess(stock, sampler=sampler).summary
            diagnostics, quantities = summary["diagnostics"], summary["quantities"]
            print(
                f"{stock.name:14} {sampler}  converged {diagnostics['converged']}"
                f"  ESS {diagnostics['min_ess']:6,.0f}"
                f"  status {quantities['current_status']['median']:.3f}"
                f"  OFL {quantities['ofl']['median']:6.1f}"
                f"  log evidence {diagnostics['log_evidence']:7.2f}"
                f" +- {diagnostics['log_evidence_se']:.2f}",
                *summary["warnings"],
                sep="\n    ",
            )


if __name__ == "__main__":
    main()
