"""What this process may use of the machine: threads and memory."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

from .. import _core
from . import checks

MAX_THREADS = 1024
# The address space of a thread: its stack, and the heap that glibc's malloc reserves for it.
_USUAL_STACK, _THREAD_HEAP = 8 * 2**20, 64 * 2**20
_GROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except (OSError, ValueError):
        return []


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's Linux control groups, version 1 or 2, and of their ancestors."""
    for line in _words(_MEMBERSHIP):
        if line.count(":") < 2:
            continue
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(name.lstrip("/"))
            for folder in (own, *own.parents):
                yield _GROUPS / (controller if controllers else "") / folder


def _cpu_quota() -> float:
    quota = math.inf
    for group in _control_groups("cpu"):
        words = _words(group / "cpu.max")
        words = words or _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        if len(words) == 2 and words[0].isdigit() and words[1].isdigit():
            quota = min(quota, math.ceil(int(words[0]) / int(words[1])))
    return quota


def _cores() -> int:
    """The cores of the affinity mask, or of all OpenMP's places if that mask is only its first place."""
    if places := _core.runtime.cpus_of_all_places():
        return len(places)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _pages() -> list[int]:
    """This process's size in pages: its address space at index 0, its resident part at 1, and its data at 5."""
    return [int(word) for word in _words(Path("/proc/self/statm"))] or [0] * 6


def _room_under_limits() -> float:
    """Bytes left under the process's own limits on its address space and its data."""
    import resource

    room = math.inf
    for kind, index in ((resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5)):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            room = min(room, limit - _pages()[index] * resource.getpagesize())
    return room


def _threads_with_room() -> float:
    """The caller, and as many more threads as take half of the room. The other half is for the work."""
    import resource

    stack = max(resource.getrlimit(resource.RLIMIT_STACK)[0], _USUAL_STACK)
    return 1 + _room_under_limits() / 2 / (stack + _THREAD_HEAP)


def threads(requested: int | None = None) -> int:
    """The threads to use: as requested, or the least that OpenMP, the affinity mask and a CPU quota allow.

    Under a limit on the address space there may be fewer.
    """
    wanted: float
    if requested is None:
        wanted = min(_core.runtime.openmp_thread_limit(), _cores(), _cpu_quota())
    else:
        wanted = checks.integer("threads", requested, at_least=1, at_most=MAX_THREADS)
    return int(max(min(wanted, _threads_with_room()), 1))


def _figures(*paths: Path) -> list[int]:
    """The number in each of these files that exists and holds one. No limit is written as "max"."""
    return [int(words[0]) for words in map(_words, paths) if words and words[0].isdigit()]


def _room_in_group(group: Path, resident: int) -> float:
    """Bytes left under a control group's limit, after what all its processes hold.

    Past `memory.high` the kernel throttles the group to a crawl, so that is a limit too. The cache of files
    counts as free, because the kernel drops it first.
    """
    limits = _figures(group / "memory.max", group / "memory.high", group / "memory.limit_in_bytes")
    if not limits:
        return math.inf
    usage = _figures(group / "memory.current", group / "memory.usage_in_bytes")
    if not usage:
        return min(limits) - resident
    words = _words(group / "memory.stat")
    statistics = dict(zip(words[::2], words[1::2], strict=False))
    # In version 1, only the names that begin with "total_" include the groups below.
    cache = sum(
        int(statistics.get(f"total_{name}", statistics.get(name, 0)))
        for name in ("active_file", "inactive_file")
    )
    return min(limits) - max(usage[0] - cache, 0)


def available_memory() -> float:
    """Bytes that this process can still take, as far as the system, its control groups and its limits say."""
    page = os.sysconf("SC_PAGE_SIZE")
    room = [float(os.sysconf("SC_PHYS_PAGES") * page), _room_under_limits()]
    system = _words(Path("/proc/meminfo"))
    if "MemAvailable:" in system:
        room.append(int(system[system.index("MemAvailable:") + 1]) * 1024)
    resident = _pages()[1] * page
    room += [_room_in_group(group, resident) for group in _control_groups("memory")]
    return max(min(room), 0)


def require_memory(size: float, what: str, advice: str) -> None:
    """Refuse a job that needs `size` bytes if they are not there. `advice` says what to lower."""
    if size > 2**26 and size > (room := available_memory()):
        raise MemoryError(
            f"{what} would need {size / 1e9:,.1f} GB of memory, and {room / 1e9:,.1f} GB is available; "
            f"{advice}"
        )


def release() -> str:
    """The version number of the installed package."""
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("snell")
    except PackageNotFoundError:
        return "(not installed)"
