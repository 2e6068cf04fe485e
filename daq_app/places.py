"""The user's own folders, outside any campaign."""

import os
from pathlib import Path

from platformdirs import user_cache_path, user_data_path


def cache_folder() -> Path:
    """Return the cache folder, which may be deleted at any time."""
    return Path(os.environ.get("TOWDAQ_CACHE") or user_cache_path("towdaq", appauthor=False))


def data_folder() -> Path:
    return Path(os.environ.get("TOWDAQ_DATA") or user_data_path("towdaq", appauthor=False))
