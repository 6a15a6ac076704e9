"""The manual's commands run as printed, give the numbers that it quotes, and its links lead on."""

import itertools
import json
import re
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path
from string import Template

import numpy as np
import pytest

from netfrac.config.settings import KEYS
from netfrac.config.stages import COMPUTING
from tests.helpers import ROOT

PAGES = sorted(str(path.relative_to(ROOT)) for path in ROOT.glob("docs/**/*.md"))
MANUAL = ["README.md", *(page for page in PAGES if page.count("/") == 2)]
SCRIPTS = sorted(ROOT.glob("examples/*/make_*.py"))

SMALL_STRIP = "--nx 48 --ny 12 --crack-length 12"

SMALLER = {
    "README.md": {
        "analyze claims": "analyze window",
        "--size 20 --crack-length 5": "--size 8 --crack-length 2 --trials 8",
        "--seeds 0:250": f"--seeds 0:12 {SMALL_STRIP} --advance 12",
    },
    "docs/tutorials/bridging.md": {
        "initiate  --config": f"initiate {SMALL_STRIP} --seeds 0:10 --eps-max 0.5,1 --config",
        "propagate --config": f"propagate {SMALL_STRIP} --seeds 0:5 --eps-max 0.5,1 --advance 8 "
        "--config",
    },
    "docs/tutorials/compact-tension.md": {"--stop-below 0.6": "--max-stretch 1.0004"},
    "docs/tutorials/crushing.md": {"--nx 24 --ny 16": "--nx 6 --ny 4"},
    "docs/tutorials/chains.md": {
        "--nx 240 --ny 24 --crack-length 90": "--nx 48 --ny 8 --crack-length 18",
        "2.6,3,3.3,3.6,4,5,8 --backbone-stiffness 100,1000": "5,8 --backbone-stiffness 100",
    },
    "docs/tutorials/fibres.md": {
        "1e-5,1e-4,1e-3 --max-stretch 1.3": "1e-4 --max-stretch 1.002",
        "1e-5,1e-4,1e-3 --stop-below": "1e-4 --max-stretch 1.002 --stop-below",
    },
    "docs/tutorials/gel.md": {
        "6 --breaking-force 30 --seeds 0:5": "3 --breaking-force 8",
        "--size 9": "--size 4",
        "--size 8": "--size 4",
        "--nx 32 --ny 10,14,20 --nz 7 --crack-length 12": "--nx 8 --ny 6 --nz 4 --crack-length 3",
        "1e-3,1e-2,0.1,1,10,100": "1",
        "2.5,3,3.5,4": "1.5",
    },
    "docs/tutorials/foam.md": {"--seeds 0:10": "--seeds 0 --stop-below 0.9"},
    "docs/tutorials/strip.md": {
        "--seeds 0:10 ": f"--seeds 0:5 {SMALL_STRIP} --advance 12 ",
        "--seeds 0:1000": f"--seeds 0:20 {SMALL_STRIP}",
    },
    "docs/guides/clusters.md": {"--seeds 0:200": f"--seeds 0:4 {SMALL_STRIP}"},
    "docs/guides/design.md": {
        "--nx 100 --ny 50 --crack-length 50": f"{SMALL_STRIP} --trials 4 --confirm-up-to 1",
        "--cell 6x6 --objective": f"--cell 2x2 {SMALL_STRIP} --advance 12 --trials 4 "
        "--keep-stiffness 0.1 --confirm-up-to 1 --objective",
        "--cell 6x6 --nx 240 --ny 72 --crack-length 60 --advance 60": f"--cell 2x2 {SMALL_STRIP} "
        "--advance 4",
        "--size 20 --crack-length 5": "--size 8 --crack-length 2 --trials 8",
    },
    "docs/guides/rare-events.md": {
        "--down-to 1e-8": f"--down-to 0.02 {SMALL_STRIP} --population 8 --seeds 0:2",
        "--pairs 2": f"--pairs 1 --half-width 2 {SMALL_STRIP}",
    },
    "docs/guides/size-effect.md": {
        "16,32,64 --seeds 0:20": "6,8,12 --seeds 0:5",
        "--size 64": "--size 12",
    },
    "docs/guides/studies.md": {
        "--nx 160 --ny 40 --crack-length 40 --advance 40": f"{SMALL_STRIP} --advance 4",
        "--seeds 0:20": "--seeds 0",
        "--nx 160 --ny 40 --crack-length 40 --out": "--nx 80 --ny 12 --crack-length 40 --out",
    },
    "docs/reference/analyses.md": {
        "gumbel examples/paper.zarr": "gumbel --nu 0.2 examples/paper.zarr"
    },
    "docs/reference/commands.md": {
        "--nu 0.1,0.2 --seeds": f"--nu 0.1,0.2 {SMALL_STRIP} --advance 2 --seeds",
        "--seeds 0:5 --nx 160 --ny 40": "--seeds 3 --nx 160 --ny 12",
        "--every 2": "--every 20",
    },
    "docs/reference/figures.md": {
        "plot all examples/paper.zarr --out figures": "plot window examples/paper.zarr",
        "--nx 120 --ny 24 --crack-length 24 --advance 60": f"{SMALL_STRIP} --advance 2",
    },
}
"""What is replaced in each page's commands, to make them quick."""

QUOTED = {
    "docs/tutorials/honeycomb.md": {
        "strength panel.zarr": ("modulus", "peak_stress"),
        "strength pinned.zarr": ("peak_stress",),
        "strength notched.zarr": ("peak_stress",),
        "toughness k.zarr": ("K",),
    },
    "docs/tutorials/compact-tension.md": {"toughness resin.zarr": ("initiation_G", "K")},
    "docs/tutorials/foam.md": {"strength foam.zarr": ("peak_stress",)},
    "docs/tutorials/gel.md": {"strength own.zarr": ("modulus", "peak_stress", "peak_stretch")},
    "docs/guides/micrograph.md": {"strength traced.zarr": ("modulus", "peak_stress")},
}
"""The results that each page quotes from examples which run at their full size."""


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


def commands(page):
    """Each line of shell on a page, made smaller, with its variables filled in."""
    script = "".join(blocks(page, "sh"))
    for printed, smaller in SMALLER.get(page, {}).items():
        assert printed in script
        script = script.replace(printed, smaller)
    variables = {}
    for line in script.replace("\\\n", "").splitlines():
        if assignment := re.fullmatch(r'(\w+)="(.*)"', line):
            variables[assignment[1]] = assignment[2]
        else:
            yield Template(line).safe_substitute(variables).removesuffix(" &")


def quotes(text, value):
    """Whether the text has this value, rounded to two digits or more."""
    return any(
        re.search(rf"(?<![\d.]){re.escape(f'{value:#.{digits}g}'.rstrip('.'))}(?!\d)", text)
        for digits in (2, 3)
    )


@pytest.fixture(autouse=True)
def _at_the_root_of_a_checkout(_empty_folder):
    Path("examples").symlink_to(ROOT / "examples")


@pytest.mark.parametrize("page", [page for page in MANUAL if blocks(page, "sh")])
def test_the_commands_of_a_page_run_and_give_what_it_quotes(cli, page):
    if page == "docs/reference/store.md":
        shutil.copytree(ROOT / "tests/data/format-3.zarr", "results.zarr")
    ran = 0
    for line in commands(page):
        program, *arguments = shlex.split(line, comments=True)
        if program == "printf":
            subprocess.run(["bash", "-c", line], check=True)
        elif program == "netfrac":
            one_worker = ["--jobs", 1] * (arguments[0] in COMPUTING)
            cli(*arguments, *one_worker)
            ran += 1
    assert ran

    text = (ROOT / page).read_text()
    for analysis, keys in QUOTED.get(page, {}).items():
        rows = json.loads(cli("analyze", *analysis.split(), "--json").out)["results"]
        for row, key in itertools.product(rows, keys):
            assert quotes(text, row[key]), (analysis, key, row[key])


@pytest.mark.parametrize("page", ["docs/reference/python.md", "docs/tutorials/foam.md"])
def test_the_python_of_a_page_runs(page, capsys):
    names = {}
    for code in blocks(page, "python"):
        exec(code, names)
        assert capsys.readouterr().out


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_an_example_is_what_its_script_writes(script):
    runpy.run_path(shutil.copy(script, "."))
    written = [path for path in Path().iterdir() if path.suffix in (".csv", ".data")]
    assert written
    for path in written:
        fresh, shipped = (
            np.array(re.findall(r"-?\d+\.?\d*", file.read_text()), dtype=float)
            for file in (path, script.with_name(path.name))
        )
        np.testing.assert_allclose(fresh, shipped, atol=2e-6)


def anchors(path):
    prose = re.sub(r"```.*?```", "", path.read_text(), flags=re.S)
    headings = re.findall(r"^#+ (.*)", prose, re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", ["README.md", "CHANGELOG.md", *PAGES])
def test_every_link_leads_to_a_file_and_a_heading(page):
    source = ROOT / page
    broken = []
    for link in re.findall(r'(?:\]\(|src=")(?!http)([^)"]+)', source.read_text()):
        name, _, heading = link.partition("#")
        target = source.parent / name if name else source
        if not target.exists() or (heading and heading not in anchors(target)):
            broken.append(link)
    assert not broken


def test_the_index_has_every_page():
    index = (ROOT / "docs/README.md").read_text()
    unlisted = [page for page in PAGES if f"({page.removeprefix('docs/')})" not in index]
    assert unlisted == ["docs/README.md"]


def test_the_page_of_commands_names_every_flag_of_a_stage():
    named = set(re.findall(r"--([\w-]+)", (ROOT / "docs/reference/commands.md").read_text()))
    assert {key.replace("_", "-") for key in KEYS} - named == set()
