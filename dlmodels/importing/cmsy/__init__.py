"""The catch and ID files of CMSY and CMSY++."""
