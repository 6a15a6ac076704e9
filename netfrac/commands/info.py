"""`netfrac info`."""

import json as json_module
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from netfrac.commands import options
from netfrac.commands.terminal import wrapped
from netfrac.config.kinds import spelled
from netfrac.config.parameters import PARAMETERS, Experiment
from netfrac.config.stages import STAGES
from netfrac.errors import StoreError
from netfrac.seeds import format_seeds

if TYPE_CHECKING:
    from netfrac.store.ensemble import Ensemble
    from netfrac.store.naming import Names

Entry = dict[str, Any]


Verbose = Annotated[
    bool, options.option("--verbose", help="List each ensemble, with its name and provenance.")
]


def info(store: options.StorePath, verbose: Verbose = False, json: options.Json = False) -> None:
    """List a store's finished, missing and failed seeds, and verify it.

    Example: netfrac info results.zarr
    """
    from netfrac.store.store import Store

    opened = Store(store)
    entries = {}
    damage = []
    for experiment in opened.experiments():
        ensemble = opened.survey(experiment)
        entries[experiment] = _entry(ensemble)
        if ensemble.damage:
            damage.append(opened.describe_damage(ensemble))
    if json:
        found = {"format_version": opened.version(), "ensembles": list(entries.values())}
        print(json_module.dumps(found, indent=2))
    else:
        print(f"{store}: netfrac store, format version {opened.version()}")
        for line in _in_full(list(entries.values())) if verbose else _in_brief(store, entries):
            print(wrapped(line))
    if damage:
        raise StoreError("\n".join(damage))


def _entry(ensemble: "Ensemble") -> Entry:
    records = ensemble.records
    return {
        "name": ensemble.experiment.name,
        "parameters": ensemble.experiment.record(),
        "count": ensemble.size,
        "seeds": format_seeds(records.seeds.tolist()),
        "missing": format_seeds(ensemble.missing),
        "failed": format_seeds(records.failures),
        "reasons": {str(seed): reason for seed, reason in records.failures.items()},
        "designs": {str(seed): design.name for seed, design in records.designs.items()},
        "parts": len(ensemble.parts),
        "provenance": [
            vars(share.provenance) | {"count": share.seeds.size, "core_seconds": share.core_seconds}
            for share in records.shares
        ],
    }


def _finished(entry: Entry) -> str:
    unit = STAGES[entry["parameters"]["stage"]].unit
    units = unit if entry["count"] == 1 else f"{unit}s"
    return f"{entry['seeds'] or 'none'}  ({entry['count']} {units})"


def _unfinished(entry: Entry, reasons: int) -> list[str]:
    lines = [f"    {state:8}  {entry[state]}" for state in ("missing", "failed") if entry[state]]
    for seed, reason in list(entry["reasons"].items())[:reasons]:
        lines.append(f"      seed {seed}: {reason}")
    return lines


def _heading(names: "Names", experiment: Experiment) -> str:
    changed = experiment.values(PARAMETERS.keys() - {"nu"}, set_only=True)
    flags = names.of_values(changed | experiment.overruling())
    parts = [f"{experiment.stage} {flags}".strip()]
    if experiment.bond_list:
        parts.append(f"{experiment.designs} designs" if experiment.designs else "a bond list")
    if experiment.network:
        parts.append(f"network {names.of_contents[experiment.network]}")
    if experiment.supports:
        parts.append(f"supports {names.of_contents[experiment.supports]}")
    return ", ".join(parts)


def _in_brief(store: Path, entries: dict[Experiment, Entry]) -> Iterator[str]:
    """A heading for each kind of ensemble, and a line for all the ν that have the same seeds."""
    from netfrac.store.naming import Names

    names = Names(store, entries)
    kinds: dict[str, dict[tuple[str, ...], list[float]]] = defaultdict(lambda: defaultdict(list))
    for experiment, entry in entries.items():
        state = (_finished(entry), *_unfinished(entry, reasons=1))
        kinds[_heading(names, experiment)][state].append(experiment.nu)
    for heading, states in kinds.items():
        yield heading
        for (finished, *unfinished), fractions in states.items():
            which = f"ν = {', '.join(f'{nu:g}' for nu in fractions)}"
            is_undiluted = len(states) == 1 and not any(fractions)
            yield f"  {'finished' if is_undiluted else which}: {finished}"
            yield from unfinished
    runs = [run for entry in entries.values() for run in entry["provenance"] if run["engine"]]
    if runs:
        engines = " and ".join(sorted({run["engine"] for run in runs}))
        time = _core_time(sum(run["core_seconds"] for run in runs))
        yield f"Computed by {engines} in {time}. --verbose lists each ensemble."


def _core_time(seconds: float) -> str:
    return f"{seconds:.0f} core-seconds" if seconds < 3600 else f"{seconds / 3600:.1f} core-hours"


def _in_full(entries: Sequence[Entry]) -> Iterator[str]:
    for entry in entries:
        given = {k: v for k, v in entry["parameters"].items() if v is not None and v is not False}
        yield ""
        yield entry["name"]
        yield "    " + ", ".join(f"{k} {spelled(v)}" for k, v in given.items() if k != "stage")
        yield f"    finished  {_finished(entry)}"
        yield from _unfinished(entry, reasons=10)
        yield from (f"      seed {seed} is {name}" for seed, name in entry["designs"].items())
        for run in (run for run in entry["provenance"] if run["engine"]):
            perfect = f"; Γperfect {run['gamma_perfect']:.6g}" if run["gamma_perfect"] else ""
            yield (
                f"    {run['count']} by {run['engine']} (netfrac {run['netfrac_version']}) in "
                f"{run['core_seconds']:.0f} core-seconds{perfect}"
            )
