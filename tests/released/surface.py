"""All that programs may rely on, a line for each promise. `python -m tests.released.surface` pins new ones."""

import dataclasses
import inspect
import re
import shutil
import tempfile
from enum import EnumType
from pathlib import Path

import typer.main

import daq_app
from daq_app import ittc
from daq_app.cli import calibrate, options
from daq_app.cli.main import app
from daq_app.workflow.campaign.create import create_campaign
from daq_app.workflow.campaign.examples import EXAMPLES
from drivers import api, registry
from drivers.clock import RigClock
from drivers.emulation import Feed, TankClock
from hardware_sim.emulators.serial_instruments import Instrument
from tests.analysis.prediction.ships import STATED, tank_with, towed_hull
from tests.analysis.studies.test_methods import SHIP
from tests.support import edit, towdaq

PINNED = Path(__file__).with_name("surface.txt")

# As docs/python.md names them. The objects' other attributes are internal.
ATTRIBUTES = {
    "campaign": "path title runs conditions curves skipped",
    "curve": "name condition measured temperature_c speed_range_m_s is_faired remarks at table along",
    "run": "path number condition status hardware measured replay_of started_utc verdict flags points channels events "
    "notes wait_s first_of_day operator",
    "signal": "unit rate_hz time value raw",
    "event": "time kind text",
    "point": "used window_s channels results flags excluded budget",
    "channel": "unit zero mean std min max u95 zero_window_s zero_age_s calibration",
    "budget": "sources combined coverage_factor u95 dominant ct_u95",
    "flag": "code severity channel message",
    "condition": "one_plus_k one_plus_k_u95 reference_temperature_c repeats studies",
    "repeats": "runs measured speed_m_s resistance_n std_n budget",
    "study": "title measured summary rows flags",
}

# As docs/writing-a-driver.md names them, in addition to the arguments of each function and dataclass.
DRIVER_MEMBERS = {
    api.DeviceSettings: "requested_rate_hz check",
    api.ChannelSettings: "raw_unit is_counter counts_up_only is_rate is_switch is_scaled always_flickers",
    api.Source: "open read close",
    api.Block: "count",
    api.Link: "send ask line exactly",
    api.Emulator: "device_keys faults inject close",
    RigClock: "now follow",
    TankClock: "now skip_ahead",
    Feed: "samples",
    Instrument: "answer value",
}

# The keys of these objects are the user's own names.
_NAMED_BY_THE_USER = ("conditions", "channels", "curves")


def pinned(prefix):
    return {line for line in PINNED.read_text(encoding="utf-8").splitlines() if line.startswith(prefix)}


def _has_gained_optional_arguments(line, found):
    longer = re.compile(re.escape(line.removesuffix(")")) + r"(, \w+=[^,]+)+\)")
    return line.endswith(")") and any(map(longer.fullmatch, found))


def assert_as_pinned(prefix, found):
    broken = [line for line in pinned(prefix) - found if not _has_gained_optional_arguments(line, found)]
    assert sorted(broken) == [], "these are promised, and must come back"
    assert sorted(found - pinned(prefix)) == [], "to promise these, run: python -m tests.released.surface"


def _signature(function):
    parameters = (each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values())
    return re.sub(r"<function (\w+) at \w+>", r"\1", str(inspect.Signature(list(parameters))))


def driver_interface():
    lines = {f"driver entry point {registry.GROUP}"}
    lines |= {f"driver key SerialDevice.{name}" for name in api.SerialDevice.model_fields}
    for owner, names in DRIVER_MEMBERS.items():
        for name in names.split():
            member = getattr(owner, name)
            lines.add(f"driver member {owner.__name__}.{name}{_signature(member) if callable(member) else ''}")
    return lines


def python():
    lines = set()
    for module in (daq_app, ittc, api):
        for name in module.__all__:
            thing, full = getattr(module, name), f"python {module.__name__}.{name}"
            is_plain = not (inspect.isfunction(thing) or dataclasses.is_dataclass(thing) or hasattr(thing, "_fields"))
            lines.add(full if is_plain else full + _signature(thing))
    return lines


def objects(path):
    campaign = daq_app.open_campaign(path)
    run, condition = campaign.runs[0], campaign.conditions["design"]
    point = run.points[0]
    samples = {"campaign": campaign, "curve": campaign.curves["design"], "run": run, "point": point}
    samples |= {"signal": run.channels["speed"], "event": run.events[0], "channel": point.channels["speed"]}
    samples |= {"budget": point.budget, "flag": run.flags[0], "condition": condition, "repeats": condition.repeats[0]}
    samples["study"] = condition.studies["prohaska"]
    found = ((kind, name, getattr(samples[kind], name)) for kind, names in ATTRIBUTES.items() for name in names.split())
    return {f"object {kind}.{name}{_signature(value) if callable(value) else ''}" for kind, name, value in found}


def commands(command=None, words="command towdaq"):
    command = command or typer.main.get_command(app)
    lines = {words}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        name = (
            f"argument {arguments.index(each) + 1}" if each in arguments else " ".join(each.opts + each.secondary_opts)
        )
        lines.add(f"{words} {name}{' (required)' * each.required}")
    for name, inner in getattr(command, "commands", {}).items():
        lines |= commands(inner, f"{words} {name}")
    return lines


def choices():
    kinds = {each for module in (options, calibrate) for each in vars(module).values() if isinstance(each, EnumType)}
    return {f"choice {kind.__name__} {choice}" for kind in kinds for choice in kind}


def keys(prefix, content, parent=""):
    if isinstance(content, list):
        return {line for item in content for line in keys(f"{prefix}[]", item)}
    if not isinstance(content, dict):
        return {prefix}
    named = parent in _NAMED_BY_THE_USER
    inner = (keys(f"{prefix}.{'*' if named else key}", value, "" if named else key) for key, value in content.items())
    return {line for lines in inner for line in lines}


def example(test, path):
    """What the analysis of a further kind of test adds."""
    found = keys("analyze", towdaq("analyze", path, "--json").json)
    return {f"example {test} {line}" for line in found if f"json {line}" not in pinned("json") and ".flags" not in line}


def usual_campaign(path):
    folder = create_campaign(path, "displacement")
    edit(folder.rig_file, "rate_hz = 2000.0", "rate_hz = 105.0")
    edit(folder.campaign_file, "one_plus_k = 1.2", 'one_plus_k = "prohaska"')
    edit(folder.campaign_file, "draught_m = 0.36", "draught_m = 0.37")
    for speed in (1.0, 1.2, 1.4, 2.0, 2.0, 2.0):
        towdaq("record", path, "--speed", speed, "--fast")
    edit(folder.campaign_file, "draught_m = 0.37", "draught_m = 0.36")
    return path


def add_an_accepted_doubt(path):
    edit(path / "campaign.toml", "frontal_area_m2 = 400.0", "frontal_area_m2 = 4000.0")
    doubt = towdaq("doubts", path, "--json").json["doubts"][0]
    towdaq("doubts", path, "--accept", doubt["id"], "--reason", "a reason")


def _with_air_lubrication(path):
    path.mkdir()
    text = (
        SHIP + '[conditions.air_on]\nbaseline = "design"\nprediction.compressor_power_kw = 99.0\n' + STATED.format(8000)
    )
    return tank_with(path, text, design=towed_hull(), air_on=towed_hull(factor=0.94))


def _changed_since_its_issue(path):
    shutil.copytree(PINNED.with_name("issued_report"), path)
    edit(path / "campaign.toml", "[model]", "[model]\ndepth_m = 0.6")
    return path


def json_keys(path):
    add_an_accepted_doubt(path)
    (path / "points.csv").write_text("raw,known\n0,0\n1,2.1\n2,3.9\n3,6\n4,8\n")
    arguments = {
        "analyze": [path],
        "plan": [path],
        "curve": [path],
        "predict": [_with_air_lubrication(path.with_name("predicted"))],
        "doubts": [path],
        "review": [path / "runs" / "0006.h5", "--note", "a note"],
        "report": [_changed_since_its_issue(path.with_name("issued_report")), "--revisions"],
        "verify": [path],
        "hull": [shutil.copytree(PINNED.with_name("hull"), path.with_name("hull"))],
        "pictures": [shutil.copytree(PINNED.with_name("pictures"), path.with_name("pictures"))],
        "model check": [path],
        "rig check": [path, "--fast"],
        "calibrate fit": [path / "points.csv", "--raw", "raw", "--reference", "known"],
    }
    assert {f"command towdaq {name} --json" for name in arguments} == {line for line in commands() if "--json" in line}
    outputs = {name: towdaq(*name.split(), *given, "--json").json for name, given in arguments.items()}
    # A review's runs are those of analyze, with a log.
    assert keys("", outputs["review"]["runs"][0]) >= keys("", outputs["analyze"]["runs"][-1])
    outputs["review"] = {"runs": [{"log": outputs["review"]["runs"][0]["log"]}]}
    return {line for name, content in outputs.items() for line in keys(f"json {name}", content)}


def main():
    def add(lines):
        PINNED.write_text("\n".join(sorted(pinned("") | lines)) + "\n", encoding="utf-8")

    PINNED.touch()
    with tempfile.TemporaryDirectory() as scratch:
        usual = usual_campaign(Path(scratch, "usual"))
        add(python() | driver_interface() | commands() | choices() | objects(usual) | json_keys(usual))
        for test in EXAMPLES:
            folder = create_campaign(Path(scratch, test), test=test)
            edit(folder.rig_file, "rate_hz = 2000.0", "rate_hz = 210.0")
            towdaq("demo", folder.path, "--test", test, "--headless")
            add(example(test, folder.path))


if __name__ == "__main__":
    main()
