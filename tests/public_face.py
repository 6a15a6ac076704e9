"""What programs can rely on: commands, flags, config keys, columns, JSON keys and signatures.

`python -m tests.public_face > tests/data/public-face/VERSION.json` records it for a release.
"""

import contextlib
import inspect
import io
import json
import re
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import typer

import netfrac
from netfrac import cli
from netfrac.analysis.estimators import estimate
from netfrac.config.yaml_file import read_config
from tests.analysis.synthetic import rising, save_pulls
from tests.helpers import DATA, ROOT

PAPER = ROOT / "examples/paper.zarr"
TINY = DATA / "format-1.zarr"
PULLED = DATA / "format-2.zarr"
OF_PULLS = " of pulls"


def printed(*arguments):
    out = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
    with (
        mock.patch.object(sys, "argv", ["netfrac", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.suppress(SystemExit),
    ):
        cli.main()
    return out.buffer.getvalue().decode()


def commands():
    """Each command's flags and arguments, with the words that the shell offers for them."""
    group = typer.main.get_command(cli.app)
    found = {}
    for name, command in {"netfrac": group, **group.commands}.items():
        context = typer.Context(command)
        found[name] = {
            spelling if spelling.startswith("-") else f"argument {position}": sorted(
                word.value for word in parameter.shell_complete(context, "")
            )
            for position, parameter in enumerate(command.params)
            for spelling in parameter.opts + parameter.secondary_opts
        }
    return found


def config_keys():
    """The flags of each stage that its section of a config file takes too."""
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "config.yaml")
        for stage, flags in commands().items():
            for key in (flag[2:].replace("-", "_") for flag in flags if flag.startswith("--")):
                path.write_text(f"{stage}:\n  {key}: none\n")
                with contextlib.suppress(netfrac.InputError):
                    read_config(path, stage)
                    found.setdefault(stage, []).append(key)
    return {stage: sorted(keys) for stage, keys in found.items()}


def columns(tables):
    headers = {}
    for name in tables:
        store = PULLED if name in ("pull", "curve") else TINY
        headers[name] = printed("export", store, "--table", name).partition("\n")[0]
    return headers


def key_paths(value, path=""):
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, path)}
    if isinstance(value, dict):
        return {path}.union(*(key_paths(item, f"{path}/{key}") for key, item in value.items()))
    return {path}


def analyses_of_pulls():
    """On data that follow a Weibull law and a power law, so that every estimate is given."""
    rng = np.random.default_rng(0)
    seeds = [rising(rng.zipf(2.2, 100), peak) for peak in rng.weibull(5, 10)]
    with tempfile.TemporaryDirectory() as store:
        save_pulls(store, seeds)
        return {
            what + OF_PULLS: printed("analyze", what, store, "--json")
            for what in ("strength", "avalanches")
        }


def json_keys(analyses):
    with mock.patch.object(estimate, "RESAMPLES", 20):
        texts = {
            what: printed("analyze", what, PAPER, "--json")
            for what in analyses
            if not what.endswith(OF_PULLS)
        }
    if any(what.endswith(OF_PULLS) for what in analyses):
        texts |= analyses_of_pulls()
    texts["info"] = printed("info", TINY, "--json")
    return {what: sorted(key_paths(json.loads(text))) for what, text in texts.items() if text}


def signatures():
    """Each public function's parameters, as `name`, `name=default` or `*name=default`."""
    things = {name: getattr(netfrac, name) for name in netfrac.__all__}
    for name, thing in list(things.items()):
        if inspect.isclass(thing):
            things |= {f"{name}.{k}": v for k, v in vars(thing).items() if not k.startswith("_")}
    return {
        name: [
            "*" * (p.kind == p.KEYWORD_ONLY) + re.sub(r"\s", "", str(p.replace(annotation=p.empty)))
            for p in inspect.signature(thing).parameters.values()
        ]
        if inspect.isfunction(thing)
        else [base.__name__ for base in getattr(thing, "__mro__", [])]
        for name, thing in things.items()
    }


def datasets():
    """The variables and attributes of what the Python functions return."""
    network = netfrac.make_network(0.1, nx=48, ny=12, crack_length=12)
    results = netfrac.open_store(TINY)
    found = {"bonds": network.bonds(), "crack": netfrac.crack(network, 2)}
    found |= {e["stage"]: results.load(**e) for e in results.ensembles()}
    found["pull"] = netfrac.open_store(PULLED).load("pull")
    found["state"] = netfrac.state(network, 1)
    return {
        name: sorted([*data.variables, *data.dims, *data.attrs]) for name, data in found.items()
    }


if __name__ == "__main__":
    face = commands()
    record = {
        "commands": face,
        "config_keys": config_keys(),
        "columns": columns(face["export"]["--table"]),
        "json_keys": json_keys([*face["analyze"]["argument 0"], OF_PULLS]),
        "signatures": signatures(),
        "datasets": datasets(),
    }
    print(json.dumps(record, indent=1))
