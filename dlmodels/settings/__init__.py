"""The keys of the stock file, and the types of their values."""

from dlmodels.settings.validation import validate_settings
from dlmodels.settings.whole_file import STOCK_FORMAT, TABLE_KEYS

__all__ = ["STOCK_FORMAT", "TABLE_KEYS", "validate_settings"]
