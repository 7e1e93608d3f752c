"""What is known of each agency's or tool's standard export. The reader has no branch for any.

Headers are matched by their letters and digits alone. In a header `*` stands for any text, and
`|` parts alternatives. Where a column lists several headers, the first that holds anything is
taken; `+` joins those that are taken together.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Export:
    """One export."""

    title: str
    marks: tuple[str, ...]
    """Headers that together show a table to be this export."""
    catch: Mapping[str, tuple[str, ...]] | None = None
    """Its columns as a catch table, if it can be one. The others are found as in any table."""
    indices: Mapping[str, tuple[str, ...]] | None = None
    """Likewise, as a table of indices."""
    stocks: str = ""
    """The headers by which a stock may be chosen. The first is what tells stocks apart."""
    shape: Literal["long", "across", "stacked"] = "long"
    """Years down the page, or across it, or down it under rows that describe each series."""
    rows: Mapping[str, tuple[str, tuple[str, ...]]] = field(default_factory=dict)
    """For each kind of table, a header and levels of it. The rows of the first found are kept."""
    one_of: str = ""
    """Headers whose levels are alternatives, of which the user must choose one."""
    records: bool = False
    """Whether each row is its own part of the catch, so that all are added, and blanks ignored."""
    spellings: Mapping[str, str] = field(default_factory=dict)
    """Patterns of the cells that are not plain numbers, and what each stands for."""
    unknown_flags: tuple[str, ...] = ()
    """Flags in the column `status` that show a zero to be no figure."""

    def columns(self, kind: str) -> Mapping[str, tuple[str, ...]] | None:
        """The columns that it lists for this kind of table, if it can be one."""
        return {"catch": self.catch, "indices": self.indices}.get(kind)


_FAO_UNKNOWN = ("...", "O", "M", "L", "Q")
_STOCK_SMART_ROWS = {
    "catch": ("Parameter|Metric", ("Catch",)),
    "indices": ("Parameter|Metric", ("Index", "Abundance")),
}
_STOCK_SMART = {"year": ("year",), "units": ("Unit|Units",)}

EXPORTS = (
    Export(
        "NOAA's landings",
        marks=("Year", "NMFS Name|AFS Name|TS AFS Name", "Pounds|Metric Tons"),
        catch={},
        stocks="NMFS Name|AFS Name|TS AFS Name|Scientific Name|Tsn",
        records=True,
    ),
    Export(
        "RecFIN's catch estimates",
        marks=("RECFIN_YEAR", "*TOTAL_MORTALITY_*|*RETAINED_MT|*RETAINED_NUM"),
        catch={
            "year": ("RECFIN_YEAR",),
            "catch": (
                "*TOTAL_MORTALITY_MT",
                "*RETAINED_MT + *RELEASED_DEAD_MT",
                "*TOTAL_MORTALITY_KG",
                "*TOTAL_MORTALITY_NUM",
                "*RETAINED_NUM + *RELEASED_DEAD_NUM",
            ),
        },
        stocks="SPECIES_NAME|SPECIES|SCIENTIFIC_NAME",
        records=True,
    ),
    Export(
        "PacFIN's landings",
        marks=("LANDING_YEAR|PACFIN_YEAR", "ROUND_WEIGHT_*|LANDED_WEIGHT_*"),
        catch={
            "year": ("LANDING_YEAR", "PACFIN_YEAR"),
            "catch": (
                "ROUND_WEIGHT_MTONS",
                "ROUND_WEIGHT_LBS",
                "LANDED_WEIGHT_MTONS",
                "LANDED_WEIGHT_LBS",
            ),
        },
        stocks="PACFIN_SPECIES_CODE|PACFIN_SPECIES_COMMON_NAME",
        records=True,
    ),
    Export(
        "FishStatJ's production",
        marks=("*ASFIS species*|Country (Name)|FAO major fishing area*",),
        catch={"catch": ("value",), "units": ("Unit (Name)", "Measure*", "Unit")},
        stocks="*ASFIS species*",
        shape="across",
        rows={"catch": ("*production source*", ("Capture*",))},
        records=True,
        spellings={r"(\d[\d.]*) [EFIRX]": r"\1", r"0 0|-": "0"},
        unknown_flags=_FAO_UNKNOWN,
    ),
    Export(
        "FAO's capture quantities",
        marks=("SPECIES.ALPHA_3_CODE", "PERIOD", "VALUE"),
        catch={"year": ("PERIOD",), "catch": ("VALUE",), "units": ("MEASURE",)},
        stocks="SPECIES.ALPHA_3_CODE",
        rows={"catch": ("PRODUCTION_SOURCE*", ("Capture*",))},
        records=True,
        unknown_flags=_FAO_UNKNOWN,
    ),
    Export(
        "ICES's official catches",
        marks=("Species", "Country", "Area|Division", "Units|Division"),
        catch={"catch": ("value",), "units": ("Units",)},
        stocks="Species",
        shape="across",
        records=True,
        spellings={r"(\d[\d.]*) ?c": r"\1", r"<0\.5|-": "0"},
    ),
    Export(
        "ICES's stock assessment graphs",
        marks=("Year", "FishStock|StockKeyLabel|AssessmentKey", "Catches|Landings|StockSize"),
        catch={
            "catch": (
                "Catches",
                "Landings + Discards + LandingsBMS + IBC + Unallocated_Removals",
                "OfficialLandings + Discards",
            ),
            "units": ("CatchesLandingsUnits|CatchesLadingsUnits", "units"),
        },
        indices={"value": ("StockSize", "SSB"), "units": ("StockSizeUnits",)},
        stocks="FishStock|StockKeyLabel",
        one_of="AssessmentYear|AssessmentKey|Purpose",
    ),
    Export(
        "Sea Around Us's catches",
        marks=("year", "tonnes", "fishing_entity|reporting_status|landed_value", "*_name"),
        catch={"catch": ("tonnes",)},
        stocks="scientific_name|common_name",
        records=True,
    ),
    Export(
        "RAM Legacy's view of time series",
        marks=("stockid|stocklong|TCbest", "year", "TCbest|TBbest|TC|TL"),
        catch={"catch": ("TCbest", "TC", "TL")},
        indices={"value": ("survB + CPUE", "TBbest", "TB", "SSB")},
        stocks="stockid|stocklong",
    ),
    Export(
        "RAM Legacy's time series",
        marks=("tsid", "tsyear", "tsvalue"),
        catch={"year": ("tsyear",), "catch": ("tsvalue",), "units": ("tsid",)},
        indices={"year": ("tsyear",), "value": ("tsvalue",), "index": ("tsid",)},
        stocks="stockid|stocklong",
        rows={
            "catch": ("tsid", ("TCbest-MT", "TC-MT", "TL-MT", "TC-E*", "TL-E*")),
            "indices": ("tsid", ("survB*|CPUE*", "TBbest-MT", "TB-MT", "SSB-MT")),
        },
        one_of="assessid",
    ),
    Export(
        "Stock SMART's time series",
        marks=("Stock Name", "Assessment Year", "Parameter"),
        catch=_STOCK_SMART | {"catch": ("value",)},
        indices=_STOCK_SMART | {"value": ("value",), "index": ("Description",)},
        stocks="Stock Name|Stock ID",
        shape="stacked",
        rows=_STOCK_SMART_ROWS,
        one_of="Assessment Year|Assessment ID",
    ),
    Export(
        "Stock SMART's time series",
        marks=("Year", "Value", "Metric", "Description", "Units", "Assessment Year"),
        catch=_STOCK_SMART | {"catch": ("Value",)},
        indices=_STOCK_SMART | {"value": ("Value",), "index": ("Description",)},
        stocks="Stock Name|Species|Stock ID",
        rows=_STOCK_SMART_ROWS,
        one_of="Assessment Year|Assessment ID",
    ),
    Export(
        "VAST's table for Stock Synthesis",
        marks=("Year", "Estimate_metric_tons", "SD_log"),
        indices={
            "value": ("Estimate_metric_tons",),
            "log_se": ("SD_log",),
            "index": (),
            "units": (),
        },
        one_of="Fleet|Category",
        spellings={r"0(\.0*)?": ""},  # a year that had no survey
    ),
    Export(
        "VAST's index",
        marks=("Time", "Estimate", "Std. Error for ln(Estimate)"),
        indices={
            "year": ("Time",),
            "value": ("Estimate",),
            "log_se": ("Std. Error for ln(Estimate)",),
        },
        one_of="Stratum|Category",
        spellings={r"0(\.0*)?": ""},
    ),
    Export(
        "an FLR data frame",
        marks=("year", "unit", "season", "area", "iter", "data"),
        catch={"catch": ("data",), "units": ()},
        indices={"value": ("data",), "index": ("qname", "cname"), "units": (), "season": ()},
        rows={"catch": ("slot|qname", ("catch", "landings")), "indices": ("slot", ("index",))},
        one_of="iter",
    ),
    Export(
        "SPiCT's input",
        marks=("timeC|timeI", "obsC|obsI"),
        catch={"year": ("timeC",), "catch": ("obsC",)},
        indices={"year": ("timeI", "timeC"), "value": ("obsI",)},
    ),
    Export(
        "sdmTMB's index",
        marks=("est", "lwr", "upr", "log_est", "se"),
        indices={"value": ("est",), "log_se": ("se",)},
    ),
    Export(
        "the northeast survey's stratified means",
        marks=("SURVEY|SEASON", "YEAR", "INDEX_TYPE|SPECIES_ITIS|STOCK_ABBREV", "INDEX"),
        indices={"value": ("INDEX",), "index": ("SURVEY + SEASON",), "units": ("INDEX_TYPE",)},
        stocks="COMMON_NAME|SPECIES_ITIS|STOCK_ABBREV",
        one_of="STOCK_ABBREV|INDEX_TYPE|SEX_TYPE",
    ),
)
