"""`netfrac info`."""

import json as json_module
from typing import TYPE_CHECKING, Annotated, Any

import typer

from netfrac.commands import options as o
from netfrac.errors import StoreError
from netfrac.seeds import format_seeds

if TYPE_CHECKING:
    from netfrac.store.ensemble import Ensemble


def info(
    store: o.StorePath,
    json: Annotated[bool, typer.Option("--json", help="Print JSON in place of text.")] = False,
) -> None:
    """List a store's ensembles with their finished, missing and failed seeds, and verify it.

    Example: netfrac info results.zarr
    """
    from netfrac.store.store import FORMAT_VERSION, Store

    opened = Store(store)
    entries, damage = [], []
    for experiment in opened.experiments():
        ensemble = opened.survey(experiment)
        entries.append(_entry(ensemble))
        if ensemble.damage:
            damage.append(opened.describe_damage(ensemble))
    if json:
        print(json_module.dumps({"format_version": FORMAT_VERSION, "ensembles": entries}, indent=2))
    else:
        print(f"{store}: netfrac store, format version {FORMAT_VERSION}")
        for entry in entries:
            _print_entry(entry)
    if damage:
        raise StoreError("\n".join(damage))


def _entry(ensemble: "Ensemble") -> dict[str, Any]:
    records = ensemble.records
    return {
        "name": ensemble.experiment.name,
        "parameters": ensemble.experiment.model_dump(),
        "count": ensemble.size,
        "seeds": format_seeds(records.seeds.tolist()),
        "missing": format_seeds(ensemble.missing),
        "failed": format_seeds(records.failures),
        "reasons": {str(seed): reason for seed, reason in records.failures.items()},
        "parts": len(ensemble.parts),
        "provenance": [
            vars(share.provenance) | {"count": share.seeds.size, "core_seconds": share.core_seconds}
            for share in records.shares
        ],
    }


def _print_entry(entry: dict[str, Any]) -> None:
    parameters = {
        name: v for name, v in entry["parameters"].items() if v is not None and v is not False
    }
    units = {"single-bond-window": "bond", "superpose": "distribution"}
    unit = units.get(parameters.pop("stage"), "seed") + "s" * (entry["count"] != 1)
    print(f"\n{entry['name']}")
    print("  " + ", ".join(f"{n} {str(v).removesuffix('.0')}" for n, v in parameters.items()))
    print(f"  finished  {entry['seeds'] or 'none'}  ({entry['count']} {unit})")
    for state in ("missing", "failed"):
        if entry[state]:
            print(f"  {state:8}  {entry[state]}")
    for seed, reason in list(entry["reasons"].items())[:10]:
        print(f"    seed {seed}: {reason}")
    for run in (run for run in entry["provenance"] if run["engine"]):
        print(
            f"  {run['count']} by {run['engine']} (netfrac {run['netfrac_version']}) in "
            f"{run['core_seconds']:.0f} core-seconds; Γperfect {run['gamma_perfect']:.6g}"
        )
