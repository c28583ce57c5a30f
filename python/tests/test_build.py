import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_a_source_install_without_go_says_so(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", str(tmp_path)]
    done = subprocess.run(
        build, cwd=ROOT, env={"PATH": ""}, capture_output=True, text=True, check=False
    )
    assert done.returncode and "there is no go on the PATH" in done.stderr


def test_a_wheel_works_outside_the_checkout(tmp_path):
    """It takes the program that make has built. `make check-install` builds from source too."""
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", str(tmp_path)]
    given = {"GPUSIM_WHEEL_FROM": str(ROOT / "bin"), "GPUSIM_VERSION": "v1.2.3-4-gabc"}
    subprocess.run(build, cwd=ROOT, env=os.environ | given, check=True)
    (wheel,) = tmp_path.glob("gpusim-1.2.3+4.gabc-py3-none-*.whl")
    site = tmp_path / "site"
    install = ["pip", "install", "--no-deps", "--no-index", "--target", str(site), str(wheel)]
    subprocess.run([sys.executable, "-m", *install], check=True)
    code = "import gpusim; print(gpusim._program.find(), len(gpusim.census(n=3).summary))"
    printed = subprocess.check_output([sys.executable, "-c", code], env={"PYTHONPATH": str(site)})
    assert printed.decode().split() == [str(site / "bin" / "gpusim"), "1"]
    assert (site / "bin" / "gpusim-cuda").exists() == (ROOT / "bin" / "gpusim-cuda").exists()
    assert (site / "gpusim" / "py.typed").exists()
