"""`python -m dlmodels` is the `dlmodels` command."""

from dlmodels.cli.main import script

script()
