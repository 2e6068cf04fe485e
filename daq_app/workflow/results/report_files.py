"""The lab's own files that the report's settings name: its logo, and its template for Word."""

from pathlib import Path

from calibrations.file_retry import retry_if_locked
from daq_app.config.campaign import CampaignConfig
from daq_app.errors import InputError, cause_of
from daq_app.storage.folder import CampaignFolder

_LARGEST_MB = {"logo": 2, "word_template": 50}
NAMED_FILES = tuple(_LARGEST_MB)


def named_path(folder: CampaignFolder, config: CampaignConfig, key: str) -> Path:
    # A campaign that was set up on Windows may be reported on Linux.
    return folder.path / str(getattr(config.report, key)).replace("\\", "/")


def refusal(folder: CampaignFolder, config: CampaignConfig, key: str, problem: str) -> InputError:
    return InputError(f"The file of report.{key}, {named_path(folder, config, key)}, {problem}")


def read_named(folder: CampaignFolder, config: CampaignConfig, key: str) -> bytes | None:
    """Return the content of the file that a key of the report's settings names, if it names one."""
    if not getattr(config.report, key):
        return None
    largest = _LARGEST_MB[key] * 10**6
    try:
        with retry_if_locked(lambda: named_path(folder, config, key).open("rb")) as file:
            content = file.read(largest + 1)
    except (OSError, ValueError) as error:
        cause = cause_of(error) if isinstance(error, OSError) else error
        raise refusal(folder, config, key, f"cannot be read: {cause}. Check the name.") from None
    if len(content) > largest:
        raise refusal(folder, config, key, f"is over {_LARGEST_MB[key]} MB. Choose another.")
    return content
