"""Reading the small JSON files of a campaign, with an error that says which of three things is wrong."""

import json
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from calibrations.file_retry import retry_if_locked
from daq_app.errors import DamagedFile, InputError, unreadable

ModelT = TypeVar("ModelT", bound=BaseModel)


def read_json(path: Path, model: type[ModelT]) -> ModelT | None:
    """Return the file's content, or None if it is missing.

    The default `format_version` of `model` is the newest known.
    """
    try:
        content = retry_if_locked(path.read_bytes)
    except FileNotFoundError:
        return None
    except OSError as error:
        raise unreadable(path, error) from None
    try:
        return model.model_validate_json(content.removeprefix(b"\xef\xbb\xbf"))
    except ValidationError:
        with suppress(ValueError, LookupError, TypeError, RecursionError):
            if (version := json.loads(content)["format_version"]) > model.model_fields["format_version"].default:
                raise InputError(f"{path} has format {version}, from a newer towdaq. Upgrade to open it.") from None
        raise DamagedFile(f"{path} is damaged. Restore it from a copy, or move it away.") from None
