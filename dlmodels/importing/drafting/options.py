"""The options of another tool's file, none of which can be dropped without a word."""

from typing import Any

from dlmodels.importing.drafting.draft import Draft
from dlmodels.importing.drafting.wording import shown

_MOST_NAMED = 100


class Options(dict[str, Any]):
    """Values by the names that the user knows them by.

    Looking at one settles nothing. The importer must `take` it, to carry it over or to write a
    note of its own, or `pass_over` it with a reason. `close` names all the rest as not carried
    over, so an option that the importer has never heard of is reported too.
    """

    def __init__(self) -> None:
        super().__init__()
        self._settled: set[str] = set()
        self._harmless: dict[str, list[str]] = {}

    def take(self, name: str) -> Any:
        """As `get`, but the caller then answers for the option."""
        self.settle(name)
        return self.get(name)

    def settle(self, *names: str) -> None:
        """As `take`, for values that the caller has already looked at."""
        self._settled.update(names)

    def pass_over(self, reason: str, *names: str) -> None:
        """Record why these options change nothing."""
        for name in names:
            if name in self and name not in self._settled:
                self._harmless.setdefault(reason, []).append(name)
        self.settle(*names)

    def close(self, draft: Draft, heading: str = "Not carried over") -> None:
        """Write the account of every option that was not taken."""
        for reason, names in self._harmless.items():
            draft.no_effect.append(f"{reason}: {', '.join(names)}.")
        rest = [
            f"{name} ({text})" if (text := shown(value)) else name
            for name, value in self.items()
            if name not in self._settled
        ]
        if len(rest) > _MOST_NAMED:
            rest[_MOST_NAMED:] = [f"and {len(rest) - _MOST_NAMED} more"]
        if rest:
            draft.left_out.append(f"{heading}: {'; '.join(rest)}.")
