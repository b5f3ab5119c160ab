"""What this process may use of the machine: threads and memory."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

from . import _checks, _core

MAX_THREADS = 1024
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


def threads(requested: int | None = None) -> int:
    """The threads to use: as requested, or the least that OpenMP, the affinity mask and a CPU quota allow."""
    if requested is not None:
        return _checks.integer("threads", requested, at_least=1, at_most=MAX_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(int(min(_core.runtime.openmp_thread_limit(), cores, _cpu_quota())), 1)


def available_memory() -> float:
    """Bytes that this process can still take, as far as the system, its control group and its limits say."""
    import resource

    page = resource.getpagesize()
    room = [float(os.sysconf("SC_PHYS_PAGES") * page)]
    system = _words(Path("/proc/meminfo"))
    if "MemAvailable:" in system:
        room.append(int(system[system.index("MemAvailable:") + 1]) * 1024)
    pages = [int(word) for word in _words(Path("/proc/self/statm"))] or [0] * 6
    for kind, used in ((resource.RLIMIT_AS, pages[0]), (resource.RLIMIT_DATA, pages[5])):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            room.append(limit - used * page)
    for group in _control_groups("memory"):
        words = _words(group / "memory.max") or _words(group / "memory.limit_in_bytes")
        if words and words[0].isdigit():
            room.append(int(words[0]) - pages[1] * page)
    return max(min(room), 0)


def require_memory(size: float, what: str, advice: str) -> None:
    """Refuse a job that needs `size` bytes if they are not there. `advice` says what to lower."""
    if size > 2**26 and size > (room := available_memory()):
        raise MemoryError(
            f"{what} would need {size / 1e9:,.1f} GB of memory, and {room / 1e9:,.1f} GB is available; "
            f"{advice}"
        )


def show_config() -> None:
    """Print how snell was built and what it uses here: instruction set, OpenMP and threads."""
    from importlib.metadata import PackageNotFoundError, version

    runtime = _core.runtime
    try:
        release = version("snell")
    except PackageNotFoundError:
        release = "(not installed)"
    kernels = runtime.instruction_set
    if kernels != runtime.best_instruction_set:
        kernels += f" (forced by SNELL_ISA; this CPU runs {runtime.best_instruction_set})"
    elif kernels == "baseline":
        kernels += " (no AVX2 on this CPU: the compiler's default vectors, which are slower)"
    openmp = "yes" if runtime.openmp else "no (built without it: one thread, which is slower)"
    print(f"snell {release}")
    print(f"compiler:        {runtime.compiler}")
    print(f"instruction set: {kernels}")
    print(f"OpenMP:          {openmp}")
    print(f"threads:         {threads()}")
