"""Resolving a stock's settings for one method, with a record of every default that was used."""

from dataclasses import replace
from typing import Any

from dlmodels.base.errors import InputError
from dlmodels.base.toml_values import toml_value
from dlmodels.priors.distributions import Beta, Prior, rough_median
from dlmodels.priors.evidence import EVIDENCE, expand
from dlmodels.priors.parameters import FLATFISH_DEFAULTS, PARAMETERS
from dlmodels.priors.specification import build_prior, default_keys


class MissingKeyError(InputError):
    """A key that a method needs and the stock lacks."""

    path: tuple[str, ...]
    example: str


class Resolver:
    """What a method asked of a stock's keys, each a path such as `("priors", "status", "year")`.

    Attributes:
        source: how errors name the stock file.
        method: how errors name the method.
        settings: the keys, with each default written in as it is used.
        defaults: a line of TOML for each of those.
    """

    def __init__(self, settings: dict[str, Any], source: str, method: str) -> None:
        self.settings, self.source, self.method = settings, source, method
        self.defaults: list[str] = []
        self.warnings: list[str] = []
        self._left_out: set[tuple[str, ...]] = set()

    def given(self, *path: str) -> Any:
        """The value that the user gave, or None."""
        value: Any = self.settings
        for key in path:
            value = value.get(key) if isinstance(value, dict) else None
        return value

    def error(self, path: tuple[str, ...], problem: str) -> InputError:
        """An error that names the stock file and the key."""
        return InputError(f"{self.source}, {'.'.join(path)}: {problem}")

    def was_default(self, *path: str) -> bool:
        """Whether the user left out this option."""
        return path in self._left_out

    def required(self, *path: str, example: str, other: str | None = None) -> Any:
        """A value that has no default. `example` and `other` are ways to give it, in TOML."""
        value = self.given(*path)
        if value is None:
            section = ".".join(path[:-1])
            ways = f"{example} or {other}" if other else example
            remedy = f"Under [{section}] add {path[-1]} = {ways}, with your stock's value."
            error = MissingKeyError(str(self.error(path, f"{self.method} needs it. {remedy}")))
            error.path, error.example = path, example
            raise error
        return value

    def option(self, *path: str, default: Any) -> Any:
        """The user's value, or else `default`, which is then recorded."""
        value = self.given(*path)
        if value is not None:
            return value
        self._store(path, default)
        self._left_out.add(path)
        self.defaults.append(f"{'.'.join(path)} = {toml_value(default)}")
        return default

    def prior(self, *path: str, default: float | None = None) -> Prior:
        """The prior at `path`, completed from the parameter's defaults or fixed at `default`."""
        parameter = PARAMETERS[path[-1]]
        if path[-1] in FLATFISH_DEFAULTS and self.given("biology", "flatfish"):
            parameter = replace(parameter, default=parameter.default | FLATFISH_DEFAULTS[path[-1]])
        self._expand_evidence(path)
        given = {key: value for key, value in (self.given(*path) or {}).items() if key != "year"}
        added = default_keys(given, parameter) if given or default is None else {"value": default}
        try:
            prior = build_prior(given | added, parameter)
        except ValueError as error:
            filled = f" (Filled in by default: {toml_value(added)}.)" if added else ""
            raise self.error(path, f"{error}{filled}") from None
        if isinstance(prior, Beta) and min(prior.shapes()) < 1:
            self.warnings.append(
                f"The prior {'.'.join(path)} is so wide for its mean of {prior.mean:g} that its "
                f"peak is at a bound; its median is about {rough_median(prior):.2g}. If that is "
                "not meant, lower its sd."
            )
        for key, value in added.items():
            self._store((*path, key), value)
        if added and not given:
            self.defaults.append(f"{'.'.join(path)} = {toml_value(added.get('value', added))}")
        elif added:
            self.defaults += [f"{'.'.join(path)}.{key} = {toml_value(added[key])}" for key in added]
        return prior

    def _expand_evidence(self, path: tuple[str, ...]) -> None:
        """Replace a vulnerability or a maximum age by the prior that it implies."""
        keys = self.given(*path) or {}
        for name in EVIDENCE.keys() & keys.keys():
            try:
                implied, warnings = expand(name, keys)
            except ValueError as error:
                raise self.error(path, str(error)) from None
            self._store(path, implied)
            self.warnings += warnings
            self.defaults.append(
                f"{'.'.join(path)} = {toml_value(implied)}  # from {name} = {keys[name]:g}"
            )

    def _store(self, path: tuple[str, ...], value: Any) -> None:
        section = self.settings
        for key in path[:-1]:
            section = section.setdefault(key, {})
        section[path[-1]] = value
