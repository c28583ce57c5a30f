"""Puts the program in the wheel, among the scripts, which an installer puts on the PATH.

It builds the program with Go, unless GPUSIM_WHEEL_FROM names a directory that holds it already, as
`make dist` does. GOOS and GOARCH choose another platform.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface

PLATFORM_TAGS = {
    "linux/amd64": "linux_x86_64",
    "linux/arm64": "linux_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}
VERSION_VARIABLE = "github.com/gpusim/gpusim/cmd/gpusim/internal/cli.version"


def describe(root: str) -> str:
    """Returns the version as `make dist` names it, or nothing if it is unknown."""
    described = os.environ.get("GPUSIM_VERSION", "")
    if described or not shutil.which("git") or not Path(root, ".git").exists():
        return described
    command = ["git", "describe", "--tags", "--always", "--dirty"]
    return subprocess.run(
        command, cwd=root, capture_output=True, text=True, check=False
    ).stdout.strip()


class Version(MetadataHookInterface):
    """A tag such as v1.2.3 is the version, and any other commit is named after a plus sign."""

    def update(self, metadata: dict[str, Any]) -> None:
        described = describe(self.root)
        release = re.match(r"v?(\d+(\.\d+)+)", described)
        rest = re.findall(r"[A-Za-z0-9]+", described[release.end() :] if release else described)
        metadata["version"] = (release[1] if release else "0") + (
            "+" + ".".join(rest) if rest else ""
        )


class Program(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        go = shutil.which(os.environ.get("GO", "go"))
        if go is None:
            sys.exit(
                "gpusim is built from source with Go 1.26 or later, and there is no go on the PATH. "
                "Install it from https://go.dev/dl, or install a wheel that make dist has made."
            )
        system, processor, host_system, host_processor = self.run(
            go, "env", "GOOS", "GOARCH", "GOHOSTOS", "GOHOSTARCH"
        ).split()
        name = "gpusim.exe" if system == "windows" else "gpusim"
        self.scratch = tempfile.TemporaryDirectory()
        folder = Path(os.environ.get("GPUSIM_WHEEL_FROM") or self.scratch.name).absolute()
        if not (folder / name).exists():
            link = f"-ldflags=-s -w -X {VERSION_VARIABLE}={describe(self.root)}"
            flags = ["-trimpath", link, "-o", str(folder / name)]
            self.run(go, "build", *flags, "./cmd/gpusim", CGO_ENABLED="0")
        programs = [folder / name]
        sibling = Path(self.root, "bin", "gpusim-cuda")
        if sibling.exists() and (system, processor) == (host_system, host_processor):
            self.run("make", "bin/gpusim-cuda")  # the two must be of one version
            programs.append(sibling)
        build_data["shared_scripts"] = {str(path): path.name for path in programs}
        if (licences := folder / "third-party").is_dir():
            build_data["extra_metadata"] = {str(licences): licences.name}
        build_data["pure_python"] = False
        native = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["tag"] = "py3-none-" + PLATFORM_TAGS.get(f"{system}/{processor}", native)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()

    def run(self, *command: str, **variables: str) -> str:
        # pip's isolation is for this interpreter, and would hide pip from those that make starts.
        inherited = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
        return subprocess.check_output(command, cwd=self.root, env=inherited | variables, text=True)
