"""The forecast file: the basis of the OFL, and the control rule."""

from pathlib import Path

from dlmodels.errors import InputError
from dlmodels.importing.draft import Draft
from dlmodels.importing.words import Words


def add_advice(draft: Draft, path: Path) -> None:
    """Its lines come and go between releases, so each option is found from a line that does not."""
    rows = Words(path).rows()
    years = next((at for at, row in enumerate(rows) if at > 3 and len(row) >= 6), None)
    if years is None or len(rows) < years + 4:
        raise InputError(f"{path}: found no line of benchmark years. Check that the file is whole.")
    _, msy, spr, target = (row[0] for row in rows[:4])
    basis, count = rows[years + 2][0], rows[years + 3][0]
    keys = {"spr_target": spr, "target_status": target}
    for key, value in keys.items():
        draft.set("advice", key, to=value if 0 < value < 1 else None)
    if 0 < target <= 0.25:
        draft.set("advice", "overfished_status", to=target / 2)
        draft.assumed.append("The stock is overfished at half its target.")
    if basis == 2 and msy == 2:
        draft.set("advice", "ofl_basis", to="msy")
    elif basis > 1 and (basis, msy) != (2, 1):
        draft.assumed.append(f"The OFL is at the SPR target, not by forecast option {basis:g}.")
    if basis <= 0:
        return
    later = [row[0] for row in rows[years + 5 :] if len(row) == 1]
    at = next((at for at, value in enumerate(later[:5]) if at and 0 < value < 1), 0)
    method, top, bottom, buffer = [*later[at - 1 : at + 3], 0, 0, 0, 0][:4] if at else (0, 0, 0, 0)
    draft.set("advice", "projection_years", to=int(count) if 1 <= count <= 200 else None)
    if at and method == 0:
        draft.set("advice", "control_rule", to="none")
        buffer = 1.0
    elif method in (1, 3) and 0 <= bottom < top:
        draft.set("advice", "control_rule", to=f"{100 * top:g}-{100 * bottom:g}")
        draft.set("advice", "rule_applies_to", to="fishing")
        draft.set("advice", "buffer_applies_to", to="fishing" if method == 1 else "catch")
    else:
        draft.left_out.append("The control rule, which is not method 1 or 3.")
    if 0 < buffer <= 1:
        draft.set("advice", "buffer", to=buffer)
    else:
        draft.left_out.append("The buffer, which is not one number. The default applies.")
    draft.left_out.append("Any fixed catches, caps and allocations of the forecast.")
