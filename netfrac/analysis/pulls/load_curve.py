"""What one seed's curve of stress against stretch says of its network."""

import math
from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats
from netfrac.config.parameters import Experiment
from netfrac.model.ending import Ending
from netfrac.store.endings import ending_of
from netfrac.store.records import Columns

ROUNDING = 1e-7
NOISE = 1e-4
"""A modulus below these shares of the slope to the peak is a rounding error, or a solver's."""

SLACK = 1e-3
"""A network that starts with less than this share of its first step's energy starts with none."""

DISAGREEMENT = 1.5
"""The force and the energy each give a modulus. If they differ by this factor, it is 0: the force
is then the solver's noise, or grows as the cube of the strain, which makes the factor 2."""

PROOF_STRAIN = 0.002

PRESTRESS = 0.1
LEAST_PRESTRESS = 1e-3
"""A stress at λ = 1 matters above the first share of the modulus or the peak stress, if it is
also above the second share of the peak stress."""


@dataclass(frozen=True)
class Properties:
    """NaN stands for what the test did not reach. Work is per volume."""

    modulus: float
    peak_stress: float
    first_break_stretch: float
    peak_stretch: float
    rupture_stretch: float
    work_to_peak: float
    work_of_rupture: float
    buckling_stretch: float
    buckling_stress: float
    yield_stress: float
    lost_to_yielding: float


@dataclass(frozen=True, eq=False)
class LoadCurve:
    stretch: Floats
    stress: Floats
    energy: Floats
    """With what has been lost to yielding."""
    break_stretches: Floats
    cross_section: float
    ending: Ending
    buckling_stretch: float = math.nan
    """Of the unbroken frame, at small strain."""
    lost_work: float = math.nan
    """The work lost to yielding, per volume."""

    @classmethod
    def of(
        cls, experiment: Experiment, rows: Columns, cross_section: float | None = None
    ) -> "LoadCurve":
        """From a seed's stored rows; with the stress over another cross-section if given."""
        on_curve = rows["order"] < 0
        force = rows["force"][on_curve]
        stress = rows["stress"][on_curve]
        if cross_section is None:
            largest = np.abs(stress).argmax()
            cross_section = force[largest] / stress[largest] if stress[largest] else math.nan
        else:
            stress = force / cross_section
        lost = rows["lost_energy"][on_curve] if "lost_energy" in rows else np.zeros(force.size)
        lost_work = math.nan
        if "lost_energy" in rows:
            farthest = np.abs(rows["travel"]).argmax()
            height = rows["travel"][farthest] / (rows["stretch"][farthest] - 1)
            lost_work = float(lost[-1] / (height * cross_section))
        return cls(
            stretch=rows["stretch"][on_curve],
            stress=stress,
            energy=rows["energy"][on_curve] + lost,
            break_stretches=rows["stretch"][~on_curve],
            cross_section=cross_section,
            ending=ending_of(experiment, rows),
            buckling_stretch=float(rows.get("buckling_stretch", [math.nan])[0]),
            lost_work=lost_work,
        )

    @property
    def peak(self) -> int:
        """The point of the highest stress."""
        return int(self.stress.argmax())

    @property
    def ruptured(self) -> bool:
        return self.ending.is_rupture

    @property
    def is_prestressed(self) -> bool:
        prestress = abs(self.stress[0])
        peak_stress = np.abs(self.stress).max()
        scale = np.fmin(abs(self._first_slope()), peak_stress)
        return bool(prestress > max(PRESTRESS * scale, LEAST_PRESTRESS * peak_stress))

    def work_until(self, point: int) -> float:
        return float(np.trapezoid(self.stress[: point + 1], self.stretch[: point + 1]))

    def properties(self) -> Properties:
        first_break = self.break_stretches[0] if self.break_stretches.size else math.nan
        last = self.stretch.size - 1
        peaked = self.ruptured or self.peak < last
        return Properties(
            modulus=self.modulus(),
            peak_stress=float(self.stress[self.peak]),
            first_break_stretch=float(first_break),
            peak_stretch=float(self.stretch[self.peak]) if peaked else math.nan,
            rupture_stretch=float(self.stretch[last]) if self.ruptured else math.nan,
            work_to_peak=self.work_until(self.peak) if peaked else math.nan,
            work_of_rupture=self.work_until(last) if self.ruptured else math.nan,
            buckling_stretch=self.buckling_stretch,
            buckling_stress=(self.buckling_stretch - 1) * self._first_slope(),
            yield_stress=self.yield_stress(),
            lost_to_yielding=self.lost_work,
        )

    def yield_stress(self) -> float:
        """The proof stress: where the curve has fallen behind its first slope by 0.2% of strain.

        NaN if the network does not yield, or breaks or turns round before that.
        """
        modulus = self.modulus()
        if not (self.lost_work > 0 and modulus > 0):
            return math.nan
        first_leg = slice(min(self._first_onset(), *self.turns()[:1], self.stretch.size) + 1)
        stress = self.stress[first_leg]
        offsets = np.abs(self.stretch[first_leg] - 1) - np.abs(stress - stress[0]) / modulus
        beyond = np.flatnonzero(offsets >= PROOF_STRAIN)
        if not beyond.size:
            return math.nan
        around = slice(beyond[0] - 1, beyond[0] + 1)
        return float(np.interp(PROOF_STRAIN, offsets[around], stress[around]))

    def turns(self) -> list[int]:
        """The points at which the stretch turns round."""
        moving = np.flatnonzero(np.diff(self.stretch))
        directions = np.sign(np.diff(self.stretch)[moving])
        return list(moving[1:][directions[1:] != directions[:-1]].tolist())

    def _first_onset(self) -> int:
        """The point of the first break, or else the last."""
        if not self.break_stretches.size:
            return self.stretch.size - 1
        return int((self.stretch == self.break_stretches[0]).argmax())

    def modulus(self) -> float:
        """The slope of the first step, or 0 if the network is floppy."""
        slope = self._first_slope()
        if math.isnan(slope):
            return slope
        rise_to_peak = abs(slope * (self.stretch[self.peak] - 1))
        if self.energy[0] > SLACK * self.energy[1]:
            # Prestress makes most of the first step's energy, which then says little of the slope.
            is_noise = rise_to_peak < NOISE * self.stress[self.peak]
        else:
            is_rounding = rise_to_peak < ROUNDING * self.stress[self.peak]
            is_noise = is_rounding or slope <= 0 or not self._energy_agrees()
        return 0.0 if is_noise else slope

    def _first_slope(self) -> float:
        """NaN if bonds break before any loading."""
        if self.stretch.size < 2 or self.stretch[1] == self.stretch[0]:
            return math.nan
        return float((self.stress[1] - self.stress[0]) / (self.stretch[1] - self.stretch[0]))

    def _energy_agrees(self) -> bool:
        """While the stress rises, energy over work per volume is one number: the volume."""
        falls = np.flatnonzero(np.diff(np.abs(self.stress)) < 0)
        onset = max(min(self._first_onset(), *falls[:1], self.stretch.size), 1)
        first_step = (self.energy[1] - self.energy[0]) * self.work_until(onset)
        all_steps = (self.energy[onset] - self.energy[0]) * self.work_until(1)
        return bool(all_steps / DISAGREEMENT <= first_step <= all_steps * DISAGREEMENT)
