"""The parameters that a command leaves unsaid. They depend on its kind of network."""

from collections.abc import Callable, Mapping
from typing import Any

from netfrac.config.constants import SOLID
from netfrac.config.lattices import LATTICE_ROWS
from netfrac.config.loads import LOADS
from netfrac.config.parameters import PARAMETERS, SIZE
from netfrac.config.stages import STAGES, Stage
from netfrac.errors import InputError
from netfrac.model.graph import Arrays, Graph

PULLED_PLANE = {"nx": 32, "ny": 32}
PULLED_SOLID = {"nx": 12, "ny": 12, "nz": 12}
CRACKED_SOLID = {"nx": 120, "ny": 24, "nz": 8}
K_FIELD_PLANE = {"nx": 120, "ny": 138}
"""The default sizes. A flat lattice with a crack has the paper's, and a K-field's is square."""

BACKBONE_STIFFNESS = 1e4
BREAKING_FORCE = 100.0
"""In kT/b, for chains with a contour length. Such a chain breaks as it reaches that length, and is
nowhere more than 1% longer than one that cannot stretch."""

_BEYOND_THE_STRIP = (
    "jitter",
    "periodic",
    "nz",
    "element",
    "bending_stiffness",
    "load",
    "axis",
    "grip_depth",
    "yield_strain",
    "compressive_strain",
    "depth",
    "breaking_force",
)
"""The paper's strip has these at their defaults."""


def beyond_the_strip(lists: Mapping[str, tuple[Any, ...]]) -> list[str]:
    """The given parameters that ask for what the paper's strip lacks."""
    changed = [
        name
        for name in _BEYOND_THE_STRIP
        if any(value != PARAMETERS[name].default for value in lists.get(name, ()))
    ]
    if "free" in lists.get("sides", ()):
        changed.append("sides")
    return changed


def implied(stage: Stage, lists: Mapping[str, tuple[Any, ...]]) -> dict[str, Any]:
    """The triangular lattice, if the lists name no network and the paper's strip will not do."""
    named = lists.get("network") or lists.get("lattice")
    has_strip = bool(STAGES[stage].paper)
    if named or (has_strip and not beyond_the_strip(lists)):
        return {}
    return {"lattice": "triangular"}


def completed(
    stage: Stage, given: Mapping[str, Any], content: Callable[[str], Arrays]
) -> dict[str, Any]:
    """These parameters, with the defaults that suit their network. `content` fetches a user's."""
    given = _with_size_spelled_out(given)
    paper = STAGES[stage].paper
    if not (given.get("network") or given.get("lattice")):
        return {**paper, **given}

    defaults = {name: value for name, value in paper.items() if name not in SIZE}
    # A crack runs along x, unless the grips are there.
    crack_axis = 1 if given.get("axis") == "x" else 0
    if given.get("network"):
        graph = Graph(**content(given["network"]))
        width = graph.size[crack_axis] / graph.spacing
        if graph.contour_length is not None:
            defaults |= _backbone(given)
    else:
        defaults |= _lattice_size(stage, given) | _periods(stage, given) | _chains(given)
        width = (defaults | given)["n" + "xy"[crack_axis]]
        if STAGES[stage].needs_crack and _is_gripped(given):
            defaults["crack_length"] = max(width * paper["crack_length"] // paper["nx"], 1)
    if "advance" in defaults:
        defaults["advance"] = min(defaults["advance"], max(int(width / 4), 1))
    return defaults | given


def _is_gripped(given: Mapping[str, Any]) -> bool:
    return LOADS[given.get("load", "tension")].deformation is not None


def _is_notched(stage: Stage, given: Mapping[str, Any]) -> bool:
    return STAGES[stage].needs_crack or bool(given.get("crack_length"))


def _periods(stage: Stage, given: Mapping[str, Any]) -> dict[str, str | None]:
    lattice = LATTICE_ROWS[given["lattice"]]
    if not (lattice.is_bulk and _is_gripped(given)):
        return {}
    axes = "xyz"[: lattice.dimensions]
    if _is_notched(stage, given):
        # A crack needs open faces along the load and along itself.
        axes = axes.replace("x", "").replace("z" if given.get("axis") == "z" else "y", "")
    return {"periodic": axes or None}


def _chains(given: Mapping[str, Any]) -> dict[str, Any]:
    if not LATTICE_ROWS[given["lattice"]].has_chains:
        return {}
    defaults: dict[str, Any] = {"force_law": "fjc"}
    if "eps_max" not in given:
        defaults["breaking_force"] = BREAKING_FORCE
    return defaults | _backbone(defaults | dict(given))


def _backbone(given: Mapping[str, Any]) -> dict[str, float]:
    return {"backbone_stiffness": BACKBONE_STIFFNESS} if given.get("force_law") == "fjc" else {}


def _lattice_size(stage: Stage, given: Mapping[str, Any]) -> dict[str, int]:
    row = STAGES[stage]
    solid = given["lattice"] in SOLID
    own = LATTICE_ROWS[given["lattice"]].notched_size if _is_notched(stage, given) else {}
    if not (row.needs_crack or own):
        return PULLED_SOLID if solid else PULLED_PLANE
    if not _is_gripped(given):
        return K_FIELD_PLANE
    size = dict(own or (CRACKED_SOLID if solid else {n: row.paper[n] for n in ("nx", "ny")}))
    height = "n" + given.get("axis", "y")
    if height in size:
        size["ny"], size[height] = size[height], size["ny"]
    return size


def _with_size_spelled_out(given: Mapping[str, Any]) -> dict[str, Any]:
    """`--size` stands for the nodes along every axis, and is no parameter of its own."""
    others = {name: value for name, value in given.items() if name != "size"}
    if "size" not in given:
        return others
    if given.get("network"):
        raise InputError("--size does not go with a network from your own files. Leave it out.")
    counts = ("nx", "ny", "nz") if given.get("lattice") in SOLID else ("nx", "ny")
    for name in given.keys() & {"nx", "ny", "nz"}:
        raise InputError(f"--size sets the nodes along every axis. Leave out --{name}, or --size.")
    return others | dict.fromkeys(counts, given["size"])
