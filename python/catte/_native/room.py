"""Whether the library can start under `ulimit -v` and `ulimit -d`. If it cannot, Go ends the process."""

from __future__ import annotations

import contextlib
import ctypes
import os
import re
import sys

_MIB = 1 << 20
# What Go maps as it starts, with the heap that core/internal/support/memory reserves and some to spare.
_ADDRESS_SPACE, _DATA = 1328 * _MIB, 144 * _MIB
_THREADS_BESIDE_CORES = 7
_UNLIMITED_STACK = 8 * _MIB  # glibc then gives a thread no more than this

# glibc maps an arena for each new thread, until it has settled on a most, which it does at the ninth.
_ARENA, _ARENAS_BEFORE_SETTLING, _M_ARENA_MAX = 64 * _MIB, 8, -8


def make_room() -> None:
    """Raise MemoryError unless the limits leave enough to load the library."""
    if sys.platform != "linux":
        return
    import resource

    def soft_limit(kind: int) -> int | None:
        limit = resource.getrlimit(kind)[0]
        return None if limit == resource.RLIM_INFINITY else limit

    threads = _cores() + _THREADS_BESIDE_CORES
    stacks = threads * (soft_limit(resource.RLIMIT_STACK) or _UNLIMITED_STACK)
    if (limit := soft_limit(resource.RLIMIT_DATA)) is not None:
        _require(_mapped("VmData") + _DATA + stacks, limit, "data segment", "-d")
    if (limit := soft_limit(resource.RLIMIT_AS)) is not None:
        needed = _mapped("VmSize") + _ADDRESS_SPACE + stacks
        with_arenas = needed + (threads + 1) * _ARENA  # glibc maps twice the size for a moment
        if with_arenas > limit:
            _require(needed if _can_share_arenas() else with_arenas, limit, "address space", "-v")
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def _require(needed: int, limit: int, what: str, flag: str) -> None:
    if needed > limit:
        raise MemoryError(
            f"catte cannot start: this process's {what} is limited to {limit / 1e6:,.0f} MB, and with catte's library "
            f"it needs {needed / 1e6:,.0f} MB before any data; raise `ulimit {flag}` well above {needed // 1024}, or "
            "limit memory with a cgroup, which counts only what is used"
        )


def _cores() -> int:
    """No fewer than Go will use."""
    asked = os.environ.get("GOMAXPROCS", "")
    return int(asked) if re.fullmatch("0*[1-9][0-9]*", asked) else len(os.sched_getaffinity(0))


def _mapped(key: str) -> int:
    with contextlib.suppress(OSError), open("/proc/self/status", "rb") as status:
        if found := re.search(rf"{key}:\s*(\d+)".encode(), status.read()):
            return 1024 * int(found[1])
    return 0


def _can_share_arenas() -> bool:
    """Whether glibc can still be told to give new threads the arenas that it has."""
    libc, report = ctypes.CDLL(None), ctypes.create_string_buffer(_MIB)
    if not hasattr(libc, "malloc_info"):
        return False
    libc.fmemopen.restype = ctypes.c_void_p
    if not (stream := ctypes.c_void_p(libc.fmemopen(report, ctypes.c_size_t(len(report)), b"w"))):
        return False
    libc.malloc_info(0, stream)
    libc.fclose(stream)
    return report.value.count(b"<heap nr=") <= _ARENAS_BEFORE_SETTLING
