"""Long studies, one a module: `python -m experiments.NAME`. They use the public API only."""
