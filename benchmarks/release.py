"""Release 0.1.0, installed from its commit into an environment of its own, to compare with."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COMMIT = "0797e77"
HOME = ROOT / ".venv" / "release-0.1.0"


def release_python():
    python = HOME / "bin" / "python"
    if not (HOME / "bin" / "netfrac").exists():
        subprocess.run([sys.executable, "-m", "venv", HOME], check=True)
        source = f"git+{ROOT.as_uri()}@{COMMIT}"
        subprocess.run([python, "-m", "pip", "install", "--quiet", source], check=True)
    return python
