"""An analysis by its name, and its tables as the plain data that `--json` prints."""

import importlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from netfrac.analysis.estimators.estimate import CONFIDENCE, Estimate
from netfrac.analysis.report import Table
from netfrac.config.catalogue import ANALYSES
from netfrac.config.settings import require_known
from netfrac.store.study import Study


def analyse(what: str, study: Study) -> list[Table]:
    require_known([what], ANALYSES, "analysis")
    study.choice.method.require_use_by(what)
    module = importlib.import_module(f"netfrac.analysis.{ANALYSES[what]}")
    tables: list[Table] = module.report(study.suited_to(what))
    return tables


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
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
