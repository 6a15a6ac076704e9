"""The stage commands. Each one only declares its options; `running.py` does the rest."""

from typing import Any

from netfrac.commands import options as o


def _run(stage: Any, flags: dict[str, Any]) -> None:
    from netfrac.commands.running import run_stage

    run_stage(stage, **flags)


def generate(
    nu: o.Nu = None,
    seeds: o.Seeds = None,
    missing_bonds: o.MissingBonds = None,
    networks: o.Networks = None,
    nx: o.LargeNx = None,
    ny: o.LargeNy = None,
    crack_length: o.LargeCrack = None,
    eps_max: o.EpsMax = None,
    defect_stiffness: o.DefectStiffness = None,
    defect_strength: o.DefectStrength = None,
    weibull: o.Weibull = None,
    engine: o.Engine = None,
    jobs: o.Jobs = None,
    shard: o.Shard = None,
    scheduler: o.Scheduler = None,
    scheduler_wait: o.SchedulerWait = None,
    out: o.OutStore = None,
    config: o.Config = None,
) -> None:
    """Make networks, from seeds or from a list of bonds.

    Example: netfrac generate --nu 0.1 --seeds 0:10 --out networks.zarr
    """
    _run("generate", locals())


def initiate(
    nu: o.Nu = None,
    seeds: o.Seeds = None,
    networks: o.Networks = None,
    nx: o.SmallNx = None,
    ny: o.SmallNy = None,
    crack_length: o.SmallCrack = None,
    eps_max: o.EpsMax = None,
    defect_stiffness: o.DefectStiffness = None,
    defect_strength: o.DefectStrength = None,
    weibull: o.Weibull = None,
    engine: o.Engine = None,
    jobs: o.Jobs = None,
    shard: o.Shard = None,
    scheduler: o.Scheduler = None,
    scheduler_wait: o.SchedulerWait = None,
    out: o.OutStore = None,
    config: o.Config = None,
) -> None:
    """Load each network until its first bond breaks.

    Example: netfrac initiate --nu 0.05,0.1 --seeds 0:1000
    """
    _run("initiate", locals())


def propagate(
    nu: o.Nu = None,
    seeds: o.Seeds = None,
    advance: o.Advance = None,
    planar: o.Planar = None,
    load_step: o.LoadStep = None,
    networks: o.Networks = None,
    nx: o.LargeNx = None,
    ny: o.LargeNy = None,
    crack_length: o.LargeCrack = None,
    eps_max: o.EpsMax = None,
    defect_stiffness: o.DefectStiffness = None,
    defect_strength: o.DefectStrength = None,
    weibull: o.Weibull = None,
    engine: o.Engine = None,
    jobs: o.Jobs = None,
    shard: o.Shard = None,
    scheduler: o.Scheduler = None,
    scheduler_wait: o.SchedulerWait = None,
    out: o.OutStore = None,
    config: o.Config = None,
) -> None:
    """Crack each network, and record every break.

    Example: netfrac propagate --nu 0.2 --seeds 0:250
    """
    _run("propagate", locals())


def gloc_scan(
    nu: o.Nu = None,
    seeds: o.Seeds = None,
    advance: o.Advance = None,
    networks: o.Networks = None,
    nx: o.LargeNx = None,
    ny: o.LargeNy = None,
    crack_length: o.LargeCrack = None,
    eps_max: o.EpsMax = None,
    defect_stiffness: o.DefectStiffness = None,
    defect_strength: o.DefectStrength = None,
    weibull: o.Weibull = None,
    engine: o.Engine = None,
    jobs: o.Jobs = None,
    shard: o.Shard = None,
    scheduler: o.Scheduler = None,
    scheduler_wait: o.SchedulerWait = None,
    out: o.OutStore = None,
    config: o.Config = None,
) -> None:
    """Measure the landscape Γloc of each network, by forced planar growth.

    Example: netfrac gloc-scan --nu 0.1 --seeds 0:20
    """
    _run("gloc-scan", locals())


def single_bond_window(
    half_width: o.HalfWidth = None,
    networks: o.Networks = None,
    nx: o.SmallNx = None,
    ny: o.SmallNy = None,
    crack_length: o.SmallCrack = None,
    eps_max: o.EpsMax = None,
    defect_stiffness: o.DefectStiffness = None,
    defect_strength: o.DefectStrength = None,
    engine: o.Engine = None,
    jobs: o.Jobs = None,
    shard: o.Shard = None,
    scheduler: o.Scheduler = None,
    scheduler_wait: o.SchedulerWait = None,
    out: o.OutStore = None,
    config: o.Config = None,
) -> None:
    """Measure γ₁, the effect of one defect, for each bond near the tip.

    Example: netfrac single-bond-window --half-width 6
    """
    _run("single-bond-window", locals())
