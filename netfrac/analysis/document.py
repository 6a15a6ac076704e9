"""An analysis by its name, and its tables as the plain data that `--json` prints."""

import importlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from netfrac.analysis.estimate import CONFIDENCE, Estimate
from netfrac.analysis.report import Table
from netfrac.config.catalogue import ALONG_A_PARAMETER, ANALYSES
from netfrac.config.settings import require_known
from netfrac.errors import InputError
from netfrac.store.study import Study


def analyse(what: str, study: Study) -> list[Table]:
    require_known([what], ANALYSES, "analysis")
    require_use_of_against(what, study)
    tables: list[Table] = importlib.import_module(f"netfrac.analysis.{what}").report(
        study.suited_to(what)
    )
    return tables


def require_use_of_against(what: str, study: Study) -> None:
    if study.choice.against and what not in ALONG_A_PARAMETER:
        raise InputError(
            f"--against is for {' and '.join(ALONG_A_PARAMETER)}. For {what}, see ensembles side "
            "by side with --group-by."
        )


def document(what: str, study: Study, tables: Sequence[Table]) -> dict[str, Any]:
    """An estimate `x` becomes the number `x` and the pair `x_ci`. Undefined numbers are None."""
    heading = {"analysis": what, "store": str(study.store.path), "notes": list(study.notes)}
    found = {table.key: [_flat(row.fields()) for row in table.rows] for table in tables}
    return heading | {"confidence": CONFIDENCE} | found


def _flat(values: dict[str, Any]) -> dict[str, Any]:
    flat = {}
    for name, value in values.items():
        if isinstance(value, Estimate):
            flat[name] = _plain(value.value)
            flat[f"{name}_ci"] = [_plain(value.low), _plain(value.high)]
        else:
            flat[name] = _plain(value)
    return flat


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
