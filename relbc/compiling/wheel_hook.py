"""The step of building a wheel that compiles its kernels. hatchling runs it: see pyproject.toml."""

import shutil
import subprocess
import sys
import tempfile
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags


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
        # The code is for this architecture and system, but uses nothing of Python's.
        platform = next(tag for tag in platform_tags() if not tag.startswith(("many", "musl")))
        build_data.update(tag=f"py3-none-{platform}", pure_python=False)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self._folder:
            shutil.rmtree(self._folder)
