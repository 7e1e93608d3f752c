"""The data file of DLMtool and openMSE."""
