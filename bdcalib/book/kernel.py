"""The Jupyter kernel that runs a chapter: this very Python, whatever else the user has set up."""

import os
import sys
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from bdcalib.paper.datasets import AUTHORS_TABLE

# A warning is for the reader of the page, to whom the kernel's file names and lines mean nothing.
PLAIN_WARNINGS = "import warnings; warnings.formatwarning = lambda text, *_: f'Warning: {text}\\n'"


class OwnKernel(AsyncKernelManager):
    """Starts ipykernel in the folder `cwd`, with no profile, and stops it without a fuss."""

    @property
    def kernel_spec(self) -> KernelSpec:
        """Jupyter would take the first `python3` that it finds, which may lack bdcalib."""
        launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        options = ["--log-level=ERROR", f"--IPKernelApp.code_to_run={PLAIN_WARNINGS}"]
        return KernelSpec(argv=launch + options, language="python")

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        environment = os.environ | {"IPYTHONDIR": options["cwd"]}
        environment.pop("MPLBACKEND", None)  # any but ipykernel's own would lose the figures
        if table := environment.get(AUTHORS_TABLE):
            environment[AUTHORS_TABLE] = str(Path(table).absolute())
        await super().start_kernel(**options, env=environment)

    async def shutdown_kernel(self, *_: Any, **__: Any) -> None:  # type: ignore[override]
        """Kill it. Jupyter would interrupt it first, at which a busy kernel prints errors."""
        if self.provisioner and self.has_kernel:
            await self.provisioner.kill()
            await self.provisioner.wait()
        await self.cleanup_resources()
