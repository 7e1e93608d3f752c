import pytest

import dlmodels
from experiments.jabba_bigeye import against_jabba, bigeye


@pytest.mark.slow
def test_the_production_model_matches_jabba_under_its_priors(shared):
    result = dlmodels.forecast(bigeye())
    assert result.summary["diagnostics"]["converged"]
    table = against_jabba(result)
    # JABBA's effective size for a variance is that of its long upper tail, and not of the lower.
    lower = table["quantity"].str.startswith("extra") & table["quantile"].isin(["q025", "q25"])
    assert len(table) == 55 and table["errors"][~lower].abs().max() < 4, table.to_string()
