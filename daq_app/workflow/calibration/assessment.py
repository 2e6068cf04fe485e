"""From points to a fit, a verdict, and a record that the rig then uses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import tomlkit

from calibrations.curve import Matrix, predict
from calibrations.errors import CalibrationError
from calibrations.fit import Fit, fit_curve
from calibrations.multi_fit import fit_fan_map, fit_matrix
from calibrations.record import CalibrationPoint, CalibrationRecord, CheckedLoad, CheckRecord, Numbers, Quality
from daq_app.channels.limits import FANS_OFF_REV_S
from daq_app.config.campaign import CampaignConfig
from daq_app.config.rig import Rig
from daq_app.config.roles import default_zero
from daq_app.storage.durable import write_text
from daq_app.storage.folder import CampaignFolder
from daq_app.workflow.calibration.check_load import least_load, loads_in, loads_to_clear
from daq_app.workflow.calibration.draft import Draft, DraftPoint
from daq_app.workflow.calibration.required_accuracy import requirement
from daq_app.workflow.calibration.targets import Target
from daq_app.workflow.calibration.texts import amount
from daq_app.workflow.recording.calibration_validity import latest_checks

# The limit for checking a sensor that ITTC sets no limit for, as a fraction of its range.
_USUAL_LIMIT = 0.005


def now() -> datetime:
    return datetime.now().astimezone()


@dataclass(frozen=True)
class Assessment:
    fit: Fit
    quality: Quality
    used: list[int]
    """For each row of the fit, the index of its point in the draft."""
    raw: np.ndarray
    references: np.ndarray

    @property
    def suspect(self) -> int | None:
        return None if self.fit.suspect is None else self.used[self.fit.suspect]


@dataclass(frozen=True)
class Assessor:
    """Assesses a draft's points, whether they were captured live or came from a table."""

    draft: Draft
    target: Target
    rig: Rig
    config: CampaignConfig

    def references(self, point: DraftPoint) -> list[float]:
        reference = self.draft.choices.reference
        units = [unit or reference.unit for unit in self.target.outputs.values()]
        return [
            reference.value(entry) if unit == reference.unit else entry
            for entry, unit in zip(point.entries, units, strict=True)
        ]

    @property
    def entry_units(self) -> list[str]:
        choices = self.draft.choices
        return [choices.entered_in if unit in ("", choices.unit) else unit for unit in self.target.outputs.values()]

    def entered(self, point: DraftPoint) -> str:
        return ", ".join(f"{entry:.10g} {unit}" for entry, unit in zip(point.entries, self.entry_units, strict=True))

    def assess(self) -> Assessment:
        used, raw, references = self._arrays()
        choices, target = self.draft.choices, self.target
        if target.kind == "fan_map":
            fit = fit_fan_map(raw, references[:, 0])
        elif target.kind == "balance":
            fit = fit_matrix(raw, references, target.inputs, target.outputs)
        else:
            fit = fit_curve(raw[:, 0], references[:, 0], choices.shape)
        standard_u95 = choices.standard_u95 * choices.reference.factor
        requirements = [
            requirement(name, self.rig, self.config, (column.min(), column.max()))
            for name, column in zip(target.outputs, references.T, strict=True)
        ]
        errors = [component.see for component in fit.curve.components] if isinstance(fit.curve, Matrix) else [fit.see]
        u95 = [math.hypot(fit.u95 * see / (fit.see or 1), standard_u95) for see in errors]
        worst = np.maximum(u95, np.abs(fit.residuals).max(axis=0))
        verdicts = [bool(error <= need.limit) for error, need in zip(worst, requirements, strict=True) if need]
        quality = Quality(
            u95=u95[0],
            non_linearity=fit.non_linearity,
            hysteresis=fit.hysteresis,
            limit=requirements[0].limit if requirements[0] else None,
            basis=requirements[0].basis if requirements[0] else None,
            passed=all(verdicts) if verdicts else None,
        )
        return Assessment(fit, quality, used, raw, references)

    def record(self, raw_unit: str, method: str | None = None) -> CalibrationRecord:
        assessment, draft, choices, date = self.assess(), self.draft, self.draft.choices, now()
        rows = dict(zip(assessment.used, assessment.raw, strict=True))
        points = [
            CalibrationPoint(
                raw=_numbers(rows.get(index, point.raw)),
                reference=_numbers(self.references(point)),
                entered=self.entered(point),
                left_out=None if index in rows else point.left_out or "the zero of the pressure",
            )
            for index, point in enumerate([*draft.points, *draft.retaken])
        ]
        return CalibrationRecord(
            format=1,
            sensor=choices.sensor,
            channel=self.target.name,
            date=date,
            due=date.date() + timedelta(days=choices.valid_days),
            person=choices.person,
            hardware=draft.hardware,
            method=method or choices.reference.describe(),
            standard=choices.standard or None,
            standard_u95=choices.standard_u95 * choices.reference.factor,
            raw_unit=raw_unit,
            unit=choices.unit,
            range=(assessment.references[:, 0].min(), assessment.references[:, 0].max()),
            see=assessment.fit.see,
            made_with=draft.made_with,
            quality=assessment.quality,
            curve=assessment.fit.curve,
            points=tuple(points),
        )

    @property
    def is_relative(self) -> bool:
        """Return whether a check counts from its first point."""
        target = self.target
        return target.kind == "balance" or (
            target.kind == "curve" and (target.name == "position" or default_zero(target.name, target.unit) != "none")
        )

    def check(self) -> CheckRecord:
        """Compare the points with the calibration in use. If runs take a zero, the first point is the zero."""
        target, calibration = self.target, self.target.calibration
        assert calibration
        used, raw, references = self._arrays()
        is_relative = self.is_relative
        if len(used) < 1 + is_relative or (is_relative and not np.ptp(references, axis=0).any()):
            raise CalibrationError(
                f"A check needs {'the zero and ' if is_relative else ''}at least one known load. Capture more."
            )
        read = raw if target.kind == "speed" else predict(calibration.record.curve, raw)
        read = read - read[0] + references[0] if is_relative else read
        limits = [self._limit(name) for name in target.outputs]
        errors = np.abs(read - references).max(axis=0)
        worst = int(np.argmax(errors / limits))
        passed = bool(errors[worst] <= limits[worst])
        # A thermometer has no load: 0 °C is as good a point as any.
        if passed and target.unit != "°C":
            self._require_load(loads_in(references, is_relative).max(axis=0), limits)
        loads = tuple(
            CheckedLoad(reference=_numbers(known), read=_numbers(got), entered=self._with_history(index, used))
            for index, known, got in zip(used, references, read, strict=True)
        )
        return CheckRecord(
            format=1,
            calibration=calibration.name,
            date=now(),
            person=self.draft.choices.person,
            hardware=self.draft.hardware,
            unit=list(target.outputs.values())[worst],
            error=errors[worst],
            limit=limits[worst],
            passed=passed,
            loads=loads,
        )

    def _require_load(self, loads: np.ndarray, limits: Sequence[float]) -> None:
        """Refuse a check whose largest loads could show neither a wrong calibration nor the last check's failure."""
        outputs, calibration = list(self.target.outputs.items()), self.target.calibration
        assert calibration
        spans = [ends[1] - ends[0] if (ends := self._range(name)) else None for name, _ in outputs]
        least = [least_load(limit, span) for limit, span in zip(limits, spans, strict=True)]
        if not (loads >= least).any():
            raise CalibrationError(
                f"A load of {amount(loads[0], *outputs[0])} is too small to show an error, where "
                f"{amount(limits[0], *outputs[0])} is allowed. Capture one of at least {amount(least[0], *outputs[0])}."
            )
        last = latest_checks(self.rig, self.draft.hardware).get(calibration.name)
        if last is None or last.passed:
            return
        # An encoder is checked by its position or by its speed, and the two loads cannot be compared.
        needed = loads_to_clear(last, limits, spans, self.is_relative) if last.unit in dict(outputs).values() else []
        for output, load, wanted in zip(outputs, loads, needed, strict=False):
            if load < wanted:
                raise CalibrationError(
                    f"The last check of {output[0]} failed at a larger load than {amount(load, *output)}. "
                    f"To clear that failure, capture one of at least {amount(wanted, *output)}."
                )

    def _with_history(self, index: int, used: Sequence[int]) -> str:
        """Return a check's reference as it was typed, with those that it replaced. The last also has the left out."""
        points = self.draft.points
        steps = {points[other].step for other in used}
        dropped = [
            point
            for point in (*self.draft.retaken, *points)
            if point.left_out and (point.step == points[index].step or (index == used[-1] and point.step not in steps))
        ]
        texts = (f"not used: {self.entered(point)} ({point.left_out})" for point in dropped)
        return "; ".join([self.entered(points[index]), *texts])

    def _range(self, name: str) -> tuple[float, float] | None:
        assert self.target.calibration
        output = self.target.calibration.record.output_of(name)
        return output[1] if output and self.target.kind != "speed" else None

    def _limit(self, name: str) -> float:
        span = self._range(name) or (0.0, self.draft.choices.top)
        required = requirement(name, self.rig, self.config, span)
        return required.limit if required else _USUAL_LIMIT * (span[1] - span[0])

    def _arrays(self) -> tuple[list[int], np.ndarray, np.ndarray]:
        points, width = self.draft.points, len(self.target.inputs)
        used = [index for index, point in enumerate(points) if not point.left_out]
        raw = np.array([points[index].raw for index in used]).reshape(-1, width)
        if self.target.kind == "fan_map" and used:
            if abs(raw[0, 1]) > FANS_OFF_REV_S:
                raise CalibrationError("The first point must be taken with the fan stopped, for the pressure's zero.")
            used, raw = used[1:], raw[1:] - [raw[0, 0], 0.0]
        references = np.array([self.references(points[index]) for index in used]).reshape(-1, len(self.target.outputs))
        return used, raw, references


def _numbers(values: Sequence[float] | np.ndarray) -> Numbers:
    return float(values[0]) if len(values) == 1 else tuple(map(float, values))


def adopt(folder: CampaignFolder, target: Target, record: CalibrationRecord, use: bool = True) -> str:
    """Store the record and, if it is to be used, name it in rig.toml. Return a message on what was done."""
    rig = folder.rig()
    name = rig.library.add(record)
    stored = f"Stored as {name}"
    if rig.keys.hardware == "real" and record.hardware != "real":
        return f"{stored}. It is practice on {record.hardware} hardware, so the real rig keeps its calibration."
    if not use:
        return f"{stored}, but not in use. Nothing has changed for {', '.join(target.outputs)}."
    return f"{stored}, and {put_in_use(folder, target, name, record)}"


def put_in_use(folder: CampaignFolder, target: Target, name: str, record: CalibrationRecord) -> str:
    """Name a stored record in rig.toml, keeping that file's comments. Return the end of a sentence that says so."""
    rig = folder.rig()
    document: Any = tomlkit.parse(rig.file.text)
    for channel in target.receivers:
        document["channels"][channel]["calibration"] = name
        if rig.channels[channel].sensor:
            document["channels"][channel]["sensor"] = record.sensor
    write_text(folder.rig_file, tomlkit.dumps(document))
    warning = " It FAILS the ITTC accuracy, so runs will be flagged." if record.has_failed else ""
    had_zero = any(zero.values.keys() & set(target.receivers) for zero in folder.held_zeros())
    again = " Take its held zero again." if had_zero else ""
    return f"now in use for {', '.join(target.receivers)}.{warning}{again}"
