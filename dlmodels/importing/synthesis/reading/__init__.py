"""A model's files as typed values, with every option entered in a ledger."""
