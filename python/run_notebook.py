"""Runs a notebook in an empty directory, and fails if any cell does.

Usage: run_notebook.py NOTEBOOK [--save]. With --save the outputs are stored in it. Without, the
tables and text that it stores must be those that it gives today.
"""

import base64
import difflib
import io
import os
import sys
import tempfile
from typing import Any

import nbformat
from nbclient import NotebookClient
from PIL import Image

formats: Any = nbformat


def tidy(notebook: Any) -> None:
    """Drops progress bars and all else that differs from run to run, and shrinks the figures."""
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [
                output
                for output in cell.outputs
                if output.get("name") != "stderr" or "GpusimWarning" in output.text
            ]
            for data in (output.get("data", {}) for output in cell.outputs):
                if "image/png" in data:
                    data["image/png"] = with_few_colours(data["image/png"])


def with_few_colours(png: str) -> str:
    """Makes a stored figure a third as large."""
    picture, smaller = Image.open(io.BytesIO(base64.b64decode(png))), io.BytesIO()
    picture.convert("RGB").quantize(48, Image.Quantize.MAXCOVERAGE).save(
        smaller, "png", optimize=True
    )
    return base64.b64encode(smaller.getvalue()).decode()


def texts(notebook: Any) -> list[str]:
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    text = "\n".join(o.get("text") or o.data.get("text/plain", "") for o in outputs)
    return text.splitlines()


def main(path: str, save: bool) -> None:
    notebook = formats.read(path, as_version=4)
    stored = texts(notebook)
    with tempfile.TemporaryDirectory() as folder:
        # The kernel is this interpreter, with no settings of the user's.
        os.environ |= {"IPYTHONDIR": folder, "JUPYTER_DATA_DIR": folder}
        os.environ["PATH"] = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]
        client = NotebookClient(notebook, timeout=300, record_timing=False, coalesce_streams=True)
        client.km = client.create_kernel_manager()
        if os.name == "posix":  # files in place of ports
            client.km.transport, client.km.ip = "ipc", os.path.join(folder, "kernel")
        client.execute(cwd=folder)
    tidy(notebook)
    if save:
        formats.write(notebook, path)
    elif changes := list(difflib.unified_diff(stored, texts(notebook), lineterm="")):
        sys.exit(
            "\n".join([*changes, f"{path} gives other results than it shows: run make tutorial"])
        )
    print("ok ", path)


if __name__ == "__main__":
    main(sys.argv[1], "--save" in sys.argv[2:])
