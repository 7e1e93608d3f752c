"""Invented series, and tables that are made of them."""

import csv
import io

import numpy as np

from dlmodels.tables.catch.read import read_catch
from dlmodels.tables.indices.read import read_indices

YEARS = np.arange(2001, 2009)
FIRST = np.array([412.3, 388.1, 501.7, 455.0, 297.4, 340.9, 276.2, 318.6])
SECOND = np.array([61.2, 88.4, 70.3, 129.8, 95.1, 143.7, 102.5, 57.9])
THIRD = np.array([12.4, 30.1, 18.8, 7.5, 41.2, 25.6, 33.3, 9.7])
BIOMASS = np.array([5210, 4890, 4975, 4120, 3660, 3905, 3340, 3512])
EFFORT = np.array([1310, 1475, 1720, 1655, 1190, 1402, 1288, 1533])
CPUE = np.array([1.42, 1.18, 1.31, 0.97, 0.74, 0.88, 0.69, 0.81])
CV = np.array([0.21, 0.34, 0.18, 0.27, 0.31, 0.22, 0.4, 0.25])
SCORE = np.array([2, 3, 2, 2, 4, 3, 3, 2])


def text(*rows):
    """CSV of these rows."""
    written = io.StringIO()
    plain = ([f"{c:.10g}" if isinstance(c, float) else c for c in row] for row in rows)
    csv.writer(written, lineterminator="\n").writerows(plain)
    return written.getvalue().replace("nan", "")


def wide(headers, *series, years=YEARS):
    """A table with this line of headers, the years, and a column for each series or constant."""
    columns = [np.broadcast_to(one, len(years)).tolist() for one in (years, *series)]
    return f"{headers}\n" + text(*zip(*columns, strict=True))


def source(folder, content, **keys):
    path = folder / "table.csv"
    path.write_text(content, encoding="utf-8")
    return {"file": path, **keys}


def catch_of(folder, content, **keys):
    """The whole catch by year, and the notes as one text."""
    reading = read_catch(source(folder, content, **keys))
    catch, notes = reading.frame, reading.notes
    return catch.sum(axis=1), " ".join(notes)


def indices_of(folder, content, **keys):
    """Each index's rows by its name."""
    frame = read_indices(source(folder, content, **keys)).frame
    return dict(iter(frame.groupby("index")))
