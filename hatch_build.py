"""The step of building a wheel that compiles its kernels. hatchling runs it: see pyproject.toml."""

import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags

# The code uses nothing of Python's, and of the system only the C library's oldest functions. So a
# wheel suits older systems than its builder's. `processors.triple` holds the Mac's code to these.
_OLDEST = re.compile(r"(manylinux_2_17|musllinux_1_1)_\w+|macosx_(10_13_x86_64|11_0_arm64)|win\w+")


def platform_tag(supported: Iterable[str]) -> str:
    """One of the builder's own tags, so that the wheel installs where it was built."""
    tags = list(supported)
    return next(filter(_OLDEST.fullmatch, tags), tags[0])


class CompileKernels(BuildHookInterface):  # type: ignore[misc]
    _folder: str | None = None

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # A checkout's kernels change as it is edited, so it compiles on demand.
        if version == "editable":
            return
        self._folder = tempfile.mkdtemp(prefix="relbc-objects-")
        command = [sys.executable, "-B", "-m", "relbc.precompiling", self._folder]
        subprocess.run(command, cwd=self.root, check=True)
        build_data["force_include"][self._folder] = "relbc/compiling/objects"
        build_data.update(tag=f"py3-none-{platform_tag(platform_tags())}", pure_python=False)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self._folder:
            shutil.rmtree(self._folder)
