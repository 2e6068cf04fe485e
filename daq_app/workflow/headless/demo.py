"""A simulated campaign to look at."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from daq_app.analysis.run.stored_settings import EXAMPLE_MODEL_PREFIX
from daq_app.config.rig import CraftName
from daq_app.errors import InputError, TowdaqError
from daq_app.storage.durable import write_text
from daq_app.storage.folder import CampaignFolder
from daq_app.workflow.campaign.create import create_campaign
from daq_app.workflow.campaign.examples import EXAMPLES, ExampleName
from daq_app.workflow.campaign.hull_setup import save_hull, without_typed_particulars
from daq_app.workflow.campaign.settings_forms import save_settings
from daq_app.workflow.headless.record import hold_zero, record
from daq_app.workflow.planning.progress import progress_of
from daq_app.workflow.results.analyse import analyse_campaign
from hardware_sim.craft import PLANING
from hardware_sim.planing_hull import planing_hull_stl

RUNS_BEFORE_THE_WINDOW = 4
_HULL_FILE = "hull.stl"
# By craft, or by the example whose speeds differ.
_ENGINES_KW = {"displacement": 7000.0, "planing": 1100.0, "ses": 3000.0, "coating": 330.0}


def demo_campaign(path: Path | None, craft: CraftName | None, test: ExampleName | None = None) -> CampaignFolder:
    """Return the demo campaign at `path`, and create it if needed. Without `path`, use a temporary folder."""
    folder = CampaignFolder(path or Path(tempfile.mkdtemp(prefix="towdaq-demo-")))
    if not folder.campaign_file.exists():
        create_campaign(folder.path, craft, test=test)
        if craft == "planing" and not test:
            _give_a_hull(folder)
        _ask_for_a_prediction(folder, test)
        return folder
    rig = folder.rig().keys
    if rig.hardware != "simulated" or not (folder.config().base.model.id or "").startswith(EXAMPLE_MODEL_PREFIX):
        raise InputError(
            f"{path} is a campaign of your own, so simulated runs are not added to it. Choose another folder."
        )
    if craft not in (None, rig.simulation.craft):
        raise InputError(f"{path} holds a demo of the {rig.simulation.craft} craft. Choose another folder.")
    if test and folder.config().title != EXAMPLES[test].title:
        raise InputError(f"{path} holds a different demo, not that of {test}. Choose another folder.")
    return folder


def _give_a_hull(folder: CampaignFolder) -> None:
    """Let the planing model float by its mass, and take its particulars from its file."""
    write_text(folder.path / _HULL_FILE, planing_hull_stl())
    changes = without_typed_particulars(folder.typed_config().text, None)
    changes |= {("model", "mass_kg"): PLANING.mass_kg, ("model", "draught_m"): None, ("model", "static_trim_deg"): None}
    save_hull(folder, changes | {("hull", "file"): _HULL_FILE, ("hull", "unit"): "m"})


def _ask_for_a_prediction(folder: CampaignFolder, test: ExampleName | None) -> None:
    """Only a demo gets these. A campaign that starts from the example must not inherit an efficiency."""
    engine_kw = _ENGINES_KW.get(test or "") or _ENGINES_KW[folder.rig().keys.simulation.craft]
    keys = {"shaft_efficiency": 0.98, "sea_margin_percent": 15.0, "engine_power_kw": engine_kw}
    keys |= {} if test == "self_propulsion" else {"propulsive_efficiency": 0.7}
    changes: dict[tuple[str, ...], float] = {("prediction", key): value for key, value in keys.items()}
    if test == "air_lubrication":
        changes["conditions", "air_on", "prediction", "compressor_power_kw"] = 120.0
    save_settings(folder, dict(changes))


def tow_the_plan(folder: CampaignFolder, for_the_window: bool = False) -> Iterator[str]:
    """Tow the open runs of the plan, and yield a message before each. `for_the_window` leaves some to tow by hand."""
    conditions, result = folder.config().conditions.values(), analyse_campaign(folder)
    steps = [
        (condition.name, step)
        for condition in conditions
        for step in progress_of(condition, result, measured=False).steps
    ]
    if any(channel.zero == "held" for channel in folder.rig().channels.values()):
        hold_zero(folder, fast=True)
    is_plain = [condition.traits.is_hull_resistance for condition in conditions] == [True]
    for condition, step in steps[:RUNS_BEFORE_THE_WINDOW] if for_the_window and is_plain else steps:
        if step.run is None:
            yield f"Towing {'' if is_plain else f'{condition} '}at {step.speed_m_s:g} m/s."
            if problem := record(folder, speed=step.speed_m_s, condition_name=condition, fast=True).problem:
                raise TowdaqError(problem)
