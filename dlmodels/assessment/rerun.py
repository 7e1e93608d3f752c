"""How to repeat an assessment from within its folder."""

from dlmodels.assessment.summary import AssessmentSummary


def rerun_command(summary: AssessmentSummary) -> str:
    """The command, or the Python call if the sampler was an object."""
    diagnostics, method, seed = summary["diagnostics"], summary["method"], summary["seed"]
    if diagnostics["sampler"] == "custom":
        sampler = diagnostics["sampler_settings"]
        return f'dlmodels.assess("inputs/stock.toml", "{method}", sampler={sampler}, seed={seed})'
    options = f"--method {method} --draws {summary['draws']} --seed {seed}"
    if "sampler_settings" in diagnostics:
        options += f" --sampler {diagnostics['sampler']}"
    return f"dlmodels assess inputs/stock.toml {options}"


def run_record(summary: AssessmentSummary) -> dict[str, object]:
    """The command and its settings, for the folder's manifest."""
    return {
        "command": rerun_command(summary),
        "method": summary["method"],
        "draws": summary["draws"],
        "seed": summary["seed"],
        "versions": summary["versions"],
    }
