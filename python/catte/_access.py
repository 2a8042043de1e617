"""Who may use a file, handed on to the file that replaces it."""

from __future__ import annotations

import contextlib
import os
import stat
import sys

_ACCESS_LIST = "system.posix_acl_access"


def copy_access(old: str, new: str) -> None:
    """Give `new` the owner, group and permissions of `old`, if it exists, as far as the system allows."""
    try:
        status = os.stat(old)
    except FileNotFoundError:
        return
    if sys.platform != "win32":
        for owner in (status.st_uid, -1):  # only root can give a file away, but anyone can keep a group of theirs
            with contextlib.suppress(OSError):
                os.chown(new, owner, status.st_gid)
                break
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.removexattr(new, _ACCESS_LIST)  # one that the folder handed down
        with contextlib.suppress(OSError):
            os.setxattr(new, _ACCESS_LIST, os.getxattr(old, _ACCESS_LIST))
    with contextlib.suppress(OSError):  # some file systems have no permissions
        os.chmod(new, stat.S_IMODE(status.st_mode) & 0o777)
