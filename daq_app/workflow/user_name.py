"""Who is at the keyboard, for the logs that name them."""

import getpass
from contextlib import suppress


def this_user() -> str:
    with suppress(Exception):  # Which error it raises without a user name differs between Pythons.
        return getpass.getuser()
    return ""
