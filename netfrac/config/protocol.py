"""The parameters of a test: which stage is applied to a specimen, and how far it goes."""

from dataclasses import dataclass

from netfrac.config.declaration import Declaration, Group, declare
from netfrac.config.kinds import Real, Switch, Whole
from netfrac.config.schedule import LEAST_STRETCH, Schedule, Schedules
from netfrac.config.specimen import SpecimenFields
from netfrac.config.stages import STAGES, Stage, StageRow, stages_owning


@dataclass(frozen=True, kw_only=True)
class ExperimentFields(SpecimenFields):
    """The values, and what follows from them. `Experiment` checks and names them."""

    stage: Stage
    advance: int | None = declare(
        None,
        Declaration(
            Whole(1, 1e8, "use an advance of at least 1 ℓx"),
            Group.PROTOCOL,
            "Crack advance to reach",
            stages_owning("advance"),
            unit="ℓx",
            symbol=r"a_\mathrm{f}",
        ),
    )
    planar: bool = declare(
        False,
        Declaration(
            Switch(),
            Group.PROTOCOL,
            "Let only the crack plane's bonds break",
            stages_owning("planar"),
        ),
    )
    load_step: float | None = declare(
        None,
        Declaration(
            Real(1e-7, 1),
            Group.PROTOCOL,
            "Step of the stretch",
            stages_owning("load_step"),
            symbol=r"\Delta\lambda",
            unset="exact critical loads",
        ),
    )
    half_width: int | None = declare(
        None,
        Declaration(
            Whole(1, 1e8, "use a half-width of at least 1"),
            Group.PROTOCOL,
            "Half-width of the window",
            stages_owning("half_width"),
            unit="columns and rows",
        ),
    )
    max_stretch: float | None = declare(
        None,
        Declaration(
            Real(1 + 1e-9, 1e6, "use a stretch above 1. In compression, 1.3 shortens by 30%"),
            Group.PROTOCOL,
            "Stretch at which to stop",
            stages_owning("max_stretch"),
            symbol=r"\lambda_\mathrm{max}",
            unset="at rupture",
        ),
    )
    stop_below: float | None = declare(
        None,
        Declaration(
            Real(1e-12, 1, "use a share of the peak force, above 0 and up to 1"),
            Group.PROTOCOL,
            "Stop once an avalanche leaves less than this share of the peak force",
            stages_owning("stop_below"),
            unset="at rupture",
        ),
    )
    curve_step: float | None = declare(
        None,
        Declaration(
            Real(1e-7, 10),
            Group.PROTOCOL,
            "Add a point to the curve at every multiple of this strain",
            stages_owning("curve_step"),
            unset="as the curve's bends need",
        ),
    )
    schedule: str | None = declare(
        None,
        Declaration(
            Schedules(),
            Group.PROTOCOL,
            "Stretches at which the pull turns round, as in 1.5:1:2; or a file of them",
            stages_owning("schedule"),
            unset="the load only rises",
        ),
    )
    strain_rate: float | None = declare(
        None,
        Declaration(
            Real(1e-100, 1e100, "use a rate above 0"),
            Group.PROTOCOL,
            "Strain rate: the speed of the stretch, which gives a pull its times",
            stages_owning("strain_rate"),
            symbol=r"\dot\lambda",
            unset="a schedule's times, if any",
        ),
    )
    hold: float | None = declare(
        None,
        Declaration(
            Real(LEAST_STRETCH, 1e6, f"use a stretch from {LEAST_STRETCH:g} on"),
            Group.PROTOCOL,
            "Held stretch: go there, at once or at the strain rate, and wait for rupture",
            stages_owning("hold"),
            symbol=r"\lambda",
            unset="the load only rises",
        ),
    )
    thermal_force: float | None = declare(
        None,
        Declaration(
            Real(1e-30, 1e30, "use a force above 0"),
            Group.PROTOCOL,
            "Thermal force f₀: a tension f breaks a bond at the rate exp(f/f₀)/lifetime",
            stages_owning("thermal_force"),
            symbol="f_0",
            unset="bonds break only at their failure strain",
        ),
    )
    lifetime: float = declare(
        1.0,
        Declaration(
            Real(1e-100, 1e300, "use a time above 0, up to 1e300"),
            Group.PROTOCOL,
            "Mean lifetime of a bond with no tension",
            stages_owning("lifetime"),
            symbol=r"\tau_0",
        ),
    )
    bond_list: str | None = None
    """A digest of the defect bonds, where a file lists them in place of the random choice."""
    designs: int = 0
    """How many named networks that file holds; 0 for a plain list."""

    @property
    def row(self) -> StageRow:
        """What its stage is like."""
        return STAGES[self.stage]

    @property
    def keeps_its_crack(self) -> bool:
        return self.row.solves or not self.family.can_be_remounted

    @property
    def is_cracked(self) -> bool:
        return self.crack_length > 0 or self.row.needs_crack

    @property
    def is_random(self) -> bool:
        """Whether its seeds differ by chance."""
        drawn_strengths = self.weibull is not None or self.spread is not None
        drawn_defects = self.nu > 0 and not self.bond_list
        drawn_places = self.jitter > 0 or self.lattice_row.is_random
        return drawn_strengths or drawn_defects or drawn_places or self.thermal_force is not None

    @property
    def has_one_network(self) -> bool:
        """Whether all its seeds are alike."""
        return self.row.seeded and not self.is_random and not self.designs

    @property
    def course(self) -> Schedule:
        """Where its stretch goes: by its schedule, or to a hold."""
        if self.hold is None:
            return Schedule.of(self.schedule)
        return Schedule.holding(self.hold, self.strain_rate)

    @property
    def has_times(self) -> bool:
        return bool(self.strain_rate or self.course.times)

    @property
    def target(self) -> int:
        """The advance at which the stage ends; 0 if it grows no crack."""
        return self.advance or 0

    @property
    def final_tip(self) -> float:
        return self.crack_length + self.target / 2
