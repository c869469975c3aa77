"""How many cores and how much memory this process may use, container limits included."""

import functools
import math
import os
import re
from pathlib import Path

import psutil

from relbc.errors import OptionError

_CGROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")
_SHARE_OF_MEMORY = 0.8
_SIZE = re.compile(r"\s*(\d+(?:\.\d+)?)\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE)


def available_cores() -> int:
    """The cores that the affinity mask and any CPU quota leave."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = [words for words in _settings("", "cpu.max") if len(words) == 2]
    quotas += [
        quota + period
        for quota, period in zip(
            _settings("cpu", "cpu.cfs_quota_us"),
            _settings("cpu", "cpu.cfs_period_us"),
            strict=False,
        )
    ]
    allowed = [math.ceil(int(quota) / int(period)) for quota, period in quotas if quota.isdigit()]
    return max(1, min([cores or 1, *allowed]))


@functools.cache
def default_memory_limit() -> int:
    """Most of the machine's or the container's memory, in bytes."""
    limits = [*_settings("", "memory.max"), *_settings("memory", "memory.limit_in_bytes")]
    allowed = [int(words[0]) for words in limits if words and words[0].isdigit()]
    return int(_SHARE_OF_MEMORY * min([psutil.virtual_memory().total, *allowed]))


def memory_limit(size: object) -> int:
    """Bytes, from a number of them, from text such as '4GB' or '512 MiB', or by default."""
    if size is None:
        return default_memory_limit()
    count = 0.0
    if isinstance(size, int | float) and not isinstance(size, bool):
        count = size
    elif isinstance(size, str) and (match := _SIZE.fullmatch(size)):
        number, prefix, binary = match.groups()
        power = "kmgt".index(prefix.lower()) + 1 if prefix else 0
        count = float(number) * (1024 if binary else 1000) ** power
    if not 1 <= count < 2**62:
        raise OptionError(
            f"memory_limit must be a number of bytes or a size such as '4GB', not {size!r}."
        )
    return int(count)


def release_freed_memory() -> None:
    """glibc keeps freed arrays of up to 32 MB, and this has it give them back."""
    import pyarrow as pa

    pa.system_memory_pool().release_unused()


def format_size(size: float) -> str:
    """A number of bytes, for people."""
    for unit, factor in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= factor:
            return f"{size / factor:.1f} {unit}"
    return f"{size:.0f} bytes"


@functools.cache
def _settings(controller: str, name: str) -> list[list[str]]:
    """The words of a control file, for this process's group and each group above it."""
    root = _CGROUPS / controller
    groups = {Path("/")}
    for line in _read(_MEMBERSHIP).splitlines():
        _, controllers, group = line.split(":", 2)
        if controller in controllers.split(","):
            groups |= {Path(group), *Path(group).parents}
    texts = (_read(root / path.relative_to("/") / name) for path in sorted(groups))
    return [text.split() for text in texts if text]


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
