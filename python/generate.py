"""Prints gpusim/_commands.py from the program's own table of flags.

Usage: generate.py PROGRAM. `make generate-python` runs it.
"""

import json
import keyword
import re
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from typing import Any

COMMANDS = ["relax", "evolve", "census", "recall", "trace", "network", "classes", "design"]

# The outputs that a command returns unless it is told not to. All return their figure.
RETURNED = {
    "relax": {"records", "fits"},
    "census": {"records", "attractors"},
    "recall": {"records"},
}
# The files that a Result cannot hold, or holds anyway.
PATHS_ONLY = {"--dot", "design --save", "design --save-thresholds"}
ATTRIBUTES = {"save": "matrix"}

# What the help says of a command line alone.
DESCRIPTIONS = {
    "design": "Find the weights in [-1, 1] that perform the transitions with the greatest margin, "
    "and return them as Result.matrix and Result.thresholds. If there are none, raise "
    "NoWeightsError, which names a neuron and a minimal set of transitions that clash."
}
USAGES = {
    "matrix": "your own couplings: an array, a stack of the shape (M, N, N), a DataFrame with names, "
    "a SciPy sparse matrix, a NetworkX graph or a path; row i holds the inputs to neuron i",
    "edges": "your own couplings: a NetworkX graph, a DataFrame or an array with the columns "
    "source, target and weight, or a path",
    "thresholds": "one threshold per neuron: an array, a Series or dict by name, or a path",
    "plot": "keep the figure as Result.figure; a path also draws it in a .png, .svg or .pdf file",
    "show": "more tables of one network, as attributes of the Result",
}

# The kind of each placeholder in the help, and its type. Any other is a list of items.
KINDS = {
    "bool": ("switch", "bool"),
    "N": ("value", "float"),
    "K": ("value", "int"),
    "X": ("value", "float"),
    "LIST": ("list", "Numbers"),
    "X,X": ("list", "Numbers"),
    "I/M": ("value", "str"),
    "RxC": ("shape", "tuple[int, int] | str"),
    "STATE": ("state", "Items"),
    "DIR": ("directory", "Path"),
    "FILE": ("input", "Data"),
}


@dataclass
class Parameter:
    name: str
    annotation: str
    default: str
    doc: str
    flag: str  # the arguments of its Flag


def keyword_of(flag: str) -> str:
    name = flag.replace("-", "_")
    return name + "_" if keyword.iskeyword(name) else name


def reworded(text: str) -> str:
    text = re.sub(r"--([a-z][a-z-]*)", lambda match: f"`{keyword_of(match[1])}`", text)
    return re.sub(r"(?<!\S)-n\b", "`n`", " ".join(text.split())).replace("`=false", "=False`")


def output_doc(command: str, name: str, usage: str) -> str:
    usage = re.sub(r",? or - for stdout", "", usage)
    if name == "plot" or {f"--{name}", f"{command} --{name}"} & PATHS_ONLY:
        return usage
    what = re.sub(r"^(write|likewise,) | to (a \.\w+.*?|such a) file", "", usage)
    return f"{what}. True returns this as Result.{ATTRIBUTES.get(name, name)}, and a path writes it there"


def parameters(command: str, flag: dict[str, Any]) -> list[Parameter]:
    name, choices = flag["Name"], tuple(flag["Choices"] or ())
    kind, annotation = KINDS.get(flag["Kind"], ("list", "Items"))
    default, doc, extra = "None", reworded(USAGES.get(name, flag["Usage"])), ""
    if choices:
        annotation, extra = f"Literal{json.dumps(choices)}", f", {choices!r}"
        if flag["Kind"] == "NAME":
            kind = "value"
        else:
            annotation += f" | Iterable[{annotation}]"
        if name in USAGES:
            doc += ": " + ", ".join(choices)
    elif name == "activations":
        annotation = "int | Items"
    if kind == "switch":
        default = flag["Default"].title()
        extra = ", on=True" if default == "True" else ""
    elif kind == "input" and flag["Section"] == "Output":
        kind, annotation, doc = "output", "Path", output_doc(command, name, doc)
        if not {f"--{name}", f"{command} --{name}"} & PATHS_ONLY:
            annotation = "bool | Path"
            default = str(name == "plot" or name in RETURNED.get(command, ()))
    elif kind == "input" and name not in USAGES:
        doc = doc.replace('or lines of "name value"', "or a Series by name") + ". Data, or a path"
    elif flag["Default"] not in ("", "0") and "(default" not in doc:
        doc += f" (default {flag['Default']})"
    if flag["Kind"] == "LIST" and flag["Whole"]:
        doc += ". Whole numbers"
    if default == "None":
        annotation += " | None"
    entry = f"{name!r}, {kind!r}{extra}"
    if flag["Short"] == "n":
        return [
            Parameter("n", annotation, default, doc, entry),
            Parameter(name, annotation, default, "another name for `n`", entry),
        ]
    return [Parameter(keyword_of(name), annotation, default, doc, entry)]


def paragraph(text: str, indent: int) -> str:
    text = text.replace("\\", "\\\\")
    text = text[0].upper() + text[1:] + ("" if text.endswith(".") else ".")
    return textwrap.fill(text, 100, initial_indent=" " * indent, subsequent_indent=" " * indent)


def function(command: str, description: dict[str, Any], shared: dict[str, str]) -> str:
    """Returns a command's function, and adds its keywords to those of all commands."""
    flags = [flag for flag in description["Flags"] if flag["Name"] != "format"]
    keywords = [p for flag in flags for p in parameters(command, flag)]
    keywords.append(
        Parameter(
            "quiet", "bool", "False", "show no progress, and keep no notes", "'quiet', 'switch'"
        )
    )
    signature = ["*"] + [f"{p.name}: {p.annotation} = {p.default}" for p in keywords]
    if command == "design":
        doc = 'pairs of a state and its successor, such as ("011", "110"), or an array of the shape (T, 2, N), or a path'
        keywords.insert(0, Parameter("transitions", "Data", "", doc, "'', 'input'"))
        signature.insert(0, "transitions: Data")
    own = [p for p in keywords if shared.setdefault(p.name, p.flag) != p.flag]
    table = "".join(f"    {p.name!r}: Flag({p.flag}),\n" for p in own)
    about = DESCRIPTIONS.get(command) or reworded(description["Long"])
    if command != "design":
        about += (
            ' A keyword of the type Numbers takes one, a sequence, or a range such as "16:64:8".'
        )
        about += " Each combination of the model's numbers is a cell."
    return "\n".join(
        [
            f"{command.upper()}: dict[str, Flag] = {{\n    **FLAGS,\n{table}}}\n\n",
            f"def {command}(",
            *(f"    {line}," for line in signature),
            ") -> Result:",
            f'    """{description["Short"]}.',
            "",
            paragraph(about, 4),
            "",
            "    Parameters",
            "    ----------",
            *(f"    {p.name}\n{paragraph(p.doc, 8)}" for p in keywords),
            '    """',
            f"    return call({command!r}, {command.upper()}, locals())",
        ]
    )


HEAD = '''\
# Code generated by python/generate.py from the program's flags. DO NOT EDIT.
# fmt: off
"""One function for each command."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal

from ._call import call
from ._result import Result
from ._types import Data, Flag, Items, Numbers, Path
'''


def main(program: str) -> None:
    table = json.loads(subprocess.check_output([program, "driver", "flags"]))
    shared: dict[str, str] = {}
    functions = [function(command, table[command], shared) for command in COMMANDS]
    flags = "".join(f"    {name!r}: Flag({entry}),\n" for name, entry in shared.items())
    text = "\n\n\n".join([f"{HEAD}\nFLAGS = {{\n{flags}}}", *functions]) + "\n"
    sys.stdout.buffer.write(text.encode())


if __name__ == "__main__":
    main(sys.argv[1])
