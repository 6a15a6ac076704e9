"""Release 0.3.1, unpacked from its commit, to compare with. It runs in this environment."""

import compileall
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VERSION = "0.3.1"
COMMIT = "e61aec4"
HOME = ROOT / ".venv" / f"release-{VERSION}"


def release_environment():
    """The variables with which Python imports the release instead of this checkout."""
    if not (HOME / "netfrac").exists():
        HOME.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", COMMIT, "netfrac"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", HOME], input=archive, check=True)
    # pip compiles what it installs, so no timed command of either version should have to.
    for package in (HOME / "netfrac", ROOT / "netfrac"):
        compileall.compile_dir(package, quiet=1)
    return {"PYTHONPATH": str(HOME)}
