"""What the importers share: the draft of a stock, and the account of what it leaves out."""
