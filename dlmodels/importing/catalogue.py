"""Names that help text needs, so nothing heavy is imported."""

TOOLS = {
    "dlmtool": "DLMtool",
    "jabba": "JABBA",
    "cmsy": "CMSY",
    "ss": "Stock Synthesis",
    "asap": "ASAP",
}
