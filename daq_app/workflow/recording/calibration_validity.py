"""Whether a channel's calibration can be relied on today. A doubt is said and stored, but stops no run."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from calibrations.record import CheckRecord
from daq_app.config.rig import Hardware, Rig
from daq_app.storage.setup import ChannelRecipe

# A check made late in the evening still holds for the rest of that shift.
_SHIFT = timedelta(hours=8)
# The dynamometer and the attitude gauges are checked before testing; counters and thermometers need not be (R3.4.1).
_CHECKED_DAILY = ("resistance", "sinkage_fore", "sinkage_aft", "sinkage", "trim")


def latest_checks(rig: Rig, hardware: Hardware) -> dict[str, CheckRecord]:
    """By calibration. A check on the simulator does not count for a real rig."""
    return {
        each.name: check
        for each in rig.calibrations.values()
        for check in rig.library.checks(each.name)
        if (check.hardware == "real") == (hardware == "real")
    }


def calibration_warnings(
    channel: ChannelRecipe, rig: Rig, checks: Mapping[str, CheckRecord], now: datetime | None = None
) -> dict[str, str]:
    """By flag code."""
    if channel.calibration is None:
        return {}
    name, now = channel.name, now or datetime.now().astimezone()
    record, check = rig.calibrations[name].record, checks.get(channel.calibration)
    found = {}
    if check and not check.passed:
        found["calibration_failed"] = f"{name} failed its check of {check.date:%Y-%m-%d}. Calibrate it again."
    elif record.quality and record.quality.passed is False:
        found["calibration_failed"] = f"{name}'s calibration misses the ITTC accuracy. Find the cause, and repeat it."
    today = rig.made_with(name) | channel.settings | {"sensor": rig.channels[name].sensor or record.sensor}
    then = record.made_with | {"sensor": record.sensor}
    if changes := [f"{key} {old}, not {today[key]}" for key, old in then.items() if today.get(key, old) != old]:
        found["calibration_mismatch"] = f"{name} was calibrated with {'; '.join(changes)}. Calibrate it as it is now."
    if record.due and record.due < now.date():
        found["calibration_overdue"] = f"{name}'s calibration was due on {record.due}. Calibrate it again."
    last = max([record.date] * bool(record.points) + ([check.date] if check else []), default=None)
    is_recent = last is not None and (last.astimezone().date() == now.date() or now - last < _SHIFT)
    totals = [total for total, keys in rig.channels.items() if name in (keys.sum or ())]
    if not is_recent and any(each in _CHECKED_DAILY for each in (name, *totals)):
        found["calibration_unchecked"] = f"{name} has not been checked today. Check it with a known load."
    return found
