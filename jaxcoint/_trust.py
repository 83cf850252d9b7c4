"""Whether what is kept on disk may be run as code."""

import os
import stat


def is_trusted(about: os.stat_result) -> bool:
    """Whether only this user and root can write to a file or folder. Windows does not tell."""
    if not hasattr(os, "geteuid"):
        return True
    return about.st_uid in (0, os.geteuid()) and not about.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def is_trusted_folder(folder: str) -> bool:
    """The same for a folder, which is made private if it is new."""
    os.makedirs(folder, 0o700, exist_ok=True)
    return is_trusted(os.stat(folder))
