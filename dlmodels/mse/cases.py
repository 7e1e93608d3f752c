"""From a study's layers of keys to its cases: each life history in each scenario."""

import shlex
import uuid
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from dlmodels.base.errors import InputError, suggestion
from dlmodels.base.formatting import flag
from dlmodels.base.labels import METHOD_TITLES
from dlmodels.mse.keys import StockChanges
from dlmodels.mse.names import PERFECT
from dlmodels.mse.procedures import UserFunction
from dlmodels.mse.study_file import Keys, StudyFile
from dlmodels.mse.summary import CaseLabels
from dlmodels.stock.stock import Stock, stock_from_keys

Names = str | Sequence[str] | None
Subset = Mapping[str, list[str]]
"""The names that were asked for, by `life_history`, `scenario` and `method`. No names are all."""

_SECTIONS = tuple(StockChanges.model_fields)
_BUFFER_RULE = {"category", "p_star", "sigma"}


@dataclass(frozen=True, eq=False)
class Method:
    """How one procedure is set up. Exactly one of the last three is given.

    Attributes:
        name: its label in the results.
        interval: years between its uses, or None for its default.
        changes: sections of a stock file, applied in turn, for a built-in `assessment`.
        function: a user's procedure.
        perfect_buffer: the buffer of a manager who knows the truth.
    """

    name: str
    interval: int | None = None
    changes: tuple[Keys, ...] = ()
    assessment: str | None = None
    function: UserFunction | None = None
    perfect_buffer: float | None = None


@dataclass(frozen=True, eq=False)
class Case:
    """One life history in one scenario.

    Attributes:
        stock: what the operating model and the assessments both start from.
        draws: the posterior draws of a saved result, if the operating model is drawn from one.
        operating_changes: the operating model's changes to the stock, applied in turn.
        process: its other keys.
    """

    life_history: str
    scenario: str
    source: str
    years: int
    seed: int
    stock: Stock
    draws: pd.DataFrame | None
    operating_changes: tuple[Keys, ...]
    process: Keys
    methods: tuple[Method, ...]
    token: str = field(default_factory=lambda: uuid.uuid4().hex)
    """By this, a process that is sent the case many times builds it once."""

    def labels(self) -> CaseLabels:
        """How tables name the case."""
        return {"life_history": self.life_history, "scenario": self.scenario}

    def error(self, key: str, problem: str) -> InputError:
        """An error that names the study, the case and the key."""
        return InputError(f"{self.source}, {key}: {problem}")

    def changed(self, place: str, changes: Iterable[Keys], **tables: pd.DataFrame | None) -> Stock:
        """The stock with these changes, whose errors name this case and `place`."""
        stock = self.stock.replace()
        stock.source = f"{self.source}, {place}"
        stock = stock.replace(**tables)
        for change in changes:
            # A buffer is a number or a rule, and TOML has no way to remove the other.
            advice = change.get("advice", {})
            if "buffer" in advice:
                stock = stock.replace(advice=dict.fromkeys(_BUFFER_RULE))
            elif _BUFFER_RULE & advice.keys():
                stock = stock.replace(advice={"buffer": None})
            stock = stock.replace(**change)
        return stock

    def as_first_assessed(self, stock: Stock) -> Stock:
        """The stock with its status tied to one year, and without the advice of its own day."""
        status = stock.settings.get("priors", {}).get("status", {})
        if status.get("year", -1) > self.stock.advice_year:
            first = self.stock.advice_year
            raise stock.error(
                "priors.status.year", f"give {first}, when management starts, or earlier."
            )
        dated = dict.fromkeys(("fixed_catches", "catch_streams", "assessment_year"))
        return stock.replace(
            priors={"status": {"year": self.stock.advice_year} | status}, advice=dated
        )


def _merged(layers: Iterable[Mapping[str, Any]]) -> Keys:
    """Later keys replace earlier ones, except that a table is updated key by key."""
    merged: Keys = {}
    for layer in layers:
        for key, value in layer.items():
            both = isinstance(value, dict) and isinstance(merged.get(key), dict)
            merged[key] = merged[key] | value if both else value
    return merged


def _changes(tables: Iterable[Keys]) -> tuple[Keys, ...]:
    return tuple({key: table[key] for key in _SECTIONS if key in table} for table in tables)


def _choose(kind: str, known: Sequence[str], wanted: Sequence[str] | None) -> list[str]:
    """The wanted names as the study spells them, in its order."""

    def plain(name: str) -> str:
        return "".join(filter(str.isalnum, name.casefold()))

    chosen = set()
    for name in wanted or known:
        matches = [name] if name in known else [k for k in known if plain(k) == plain(str(name))]
        if len(matches) != 1:
            raise InputError(f"There is no {kind} '{name}'. {suggestion(str(name), known)}")
        chosen.add(matches[0])
    return [name for name in known if name in chosen]


def _base_stock(
    study: StudyFile, layers: list[Keys], source: str
) -> tuple[Stock, pd.DataFrame | None]:
    """A file or a result starts the stock afresh, and a [stock] table changes it."""
    keys: Keys = {}
    draws, notes = None, []
    for layer in layers:
        if isinstance(layer.get("stock"), dict):
            keys = _merged([keys, layer["stock"]])
        elif "stock" in layer or "result" in layer:
            content = study.contents[layer.get("stock") or layer["result"]]
            stock, draws = content if "result" in layer else (content, None)
            keys = stock.settings | {"catch": stock.catch, "indices": stock.indices}
            notes = stock.notes
    if not keys:
        raise InputError(f'{source}: no stock is named. Add stock = "stock.toml" at the top.')
    if isinstance(keys.get("catch"), list):
        keys["catch"] = pd.DataFrame({"catch": keys["catch"]}).assign(year=lambda t: t.index + 1)
    for name in ("catch", "indices"):
        if isinstance(keys.get(name), str):
            keys[name] = study.contents[keys[name]]
    return stock_from_keys(f"{source}, stock", keys, notes), draws


def _method(study: StudyFile, layers: list[Keys], name: str, source: str) -> Method:
    own = [layer.get("method", {}).get(name, {}) for layer in layers]
    keys = _merged(own)
    if "function" in keys:
        if extra := keys.keys() - {"function", "interval"}:
            raise InputError(
                f"{source}, method.{name}: a function does not use {min(extra)}. Remove one."
            )
        return Method(name, keys.get("interval"), function=study.contents[keys["function"]])
    assessment = keys.get("assessment", name).lower().replace("-", "")
    if assessment not in METHOD_TITLES:
        raise InputError(
            f'{source}, method.{name}: add function = "rules.py:advise", or name its assessment. '
            f"{suggestion(assessment, METHOD_TITLES)}"
        )
    shared = [layer.get("assessment", {}) for layer in layers]
    changes = _changes(table for pair in zip(shared, own, strict=True) for table in pair)
    return Method(name, keys.get("interval"), changes, assessment)


def _default_methods(stock: Stock, layers: list[Keys]) -> list[str]:
    """The paper's four, less those that the stock lacks the means for."""
    biology = _merged([stock.settings, *(layer.get("assessment", {}) for layer in layers)])
    delay = "age_at_maturity" in biology.get("biology", {})
    surveyed = stock.indices is not None or any(
        "survey" in layer.get("operating_model", {}) for layer in layers
    )
    possible = {"dcac": True, "dbsra": delay, "xdbsra": delay and surveyed, "xsss": surveyed}
    return [name for name in possible if possible[name]]


def _methods(
    study: StudyFile,
    layers: list[Keys],
    stock: Stock,
    source: str,
    wanted: Sequence[str] | None,
    functions: Mapping[str, UserFunction],
) -> tuple[Method, ...]:
    buffers = list(dict.fromkeys(study.keys["perfect_buffers"]))
    perfect = [Method(PERFECT, perfect_buffer=buffers[0])]
    perfect += [Method(f"{PERFECT}-{buffer:g}", perfect_buffer=buffer) for buffer in buffers[1:]]
    listed = [name for layer in layers for name in layer.get("method", {})]
    usual = list(dict.fromkeys([*(listed or _default_methods(stock, layers)), *functions]))
    reserved = [method.name for method in perfect]
    if taken := (set(usual) & set(reserved)) | (set(listed) & set(functions)):
        raise InputError(f"{source}: the method name '{min(taken)}' is taken. Choose another.")
    known = list(dict.fromkeys([*usual, *METHOD_TITLES, *reserved]))
    chosen = [
        Method(name, function=functions[name])
        if name in functions
        else _method(study, layers, name, source)
        for name in _choose("method", known, wanted or usual)
        if name not in reserved
    ]
    return (*chosen, *perfect)


def as_subset(life_histories: Names, scenarios: Names, methods: Names) -> Subset:
    """The subset that these arguments ask for."""
    wanted = {"life_history": life_histories, "scenario": scenarios, "method": methods}
    return {
        key: [names] if isinstance(names, str) else list(names or [])
        for key, names in wanted.items()
    }


def subset_flags(subset: Subset) -> list[str]:
    """The same, as a command gives them."""
    return [f"{flag(key)} {shlex.quote(name)}" for key in subset for name in subset[key]]


def build_cases(
    study: StudyFile,
    seed: int,
    subset: Subset,
    functions: Mapping[str, UserFunction],
) -> list[Case]:
    """The cases that `subset` picks."""
    top = study.keys
    histories = top.get("life_history") or {"stock": {}}
    names = _choose("life history", list(histories), subset["life_history"])
    scenarios = {
        name: list(top.get("scenario", {}) | histories[name].get("scenario", {})) or ["base"]
        for name in names
    }
    every = list(dict.fromkeys(scenario for name in names for scenario in scenarios[name]))
    picked = _choose("scenario", every, subset["scenario"])
    lone_case = every == ["base"] and len(histories) == 1
    cases = []
    for name, scenario in ((n, s) for n in names for s in scenarios[n] if s in picked):
        layers = [top, histories[name]]
        layers += [layer.get("scenario", {}).get(scenario, {}) for layer in layers]
        source = study.source if lone_case else f"{study.source} ({name}, {scenario})"
        stock, draws = _base_stock(study, layers, source)
        operating = [layer.get("operating_model", {}) for layer in layers]
        cases.append(
            Case(
                life_history=name,
                scenario=scenario,
                source=source,
                years=top["years"],
                seed=seed,
                stock=stock,
                draws=draws,
                operating_changes=_changes(operating),
                process={k: v for k, v in _merged(operating).items() if k not in _SECTIONS},
                methods=_methods(study, layers, stock, source, subset["method"], functions),
            )
        )
    return cases
