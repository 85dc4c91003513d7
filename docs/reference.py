"""Write docs/api.md from the docstrings of the public interface.

The page is committed, so that it can be read in the repository. A test keeps it up to date.
"""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import pass_sim as ps
from pass_sim.api.results import Results

PAGE = Path(__file__).with_name("api.md")
GROUPS: dict[str, list[str]] = {
    "Describe a problem": [
        "System",
        "draw_users",
        "draw_listeners",
        "draw_obstacles",
        "read_users",
    ],
    "Write a scheme": ["Design", "channel", "rates", "gradient", "allocate_power", "torch.rates"],
    "Write a goal": ["Outcome", "outcome", "batched"],
    "Solve and load": ["solve", "design_of", "run", "load", "Results"],
    "Other names": ["PassSimError", "SNAKEFILE"],
}
MADE_BY_US = ("Outcome", "Results", "PassSimError")  # users do not call these classes
_SNAKEFILE = """The path of our Snakefile. Include it in a Snakefile with \
[rules of your own](workflow.md#add-a-rule-of-your-own)."""
_INTRODUCTION = """<!-- `make docs` writes this page from the docstrings. Edit those instead. -->

# The Python interface

Write `import pass_sim as ps`. The names on this page are the public interface, and keep working in
later releases. All subpackages are internal. The letters in shapes, such as K and U, are in the
[glossary](glossary.md#symbols). An argument `system` is a `System`.

Bad input raises `ps.PassSimError`, or from `System` pydantic's `ValidationError`. Both are a
`ValueError`."""


def _torch_rates() -> Any:
    """Its signature and docstring, read from the source, since PyTorch may not be installed."""
    module = ast.parse((Path(ps.__file__).parent / "api/torch_rates.py").read_text())
    found = next(f for f in module.body if isinstance(f, ast.FunctionDef) and f.name == "rates")
    found.body, found.decorator_list = found.body[:1], []
    names: dict[str, Any] = {}
    exec(f"from __future__ import annotations\n{ast.unparse(found)}", names)
    return names["rates"]


_NOT_IN_ALL: dict[str, Any] = {"torch.rates": _torch_rates(), "Results": Results}


def page() -> str:
    parts = [_INTRODUCTION]
    for group, names in GROUPS.items():
        parts.append(f"## {group}")
        for name in names:
            parts += [f"### {name}", *_describe(name)]
    return "\n\n".join(parts) + "\n"


def _describe(name: str) -> Iterator[str]:
    if name == "SNAKEFILE":
        yield _SNAKEFILE
        return
    thing = _NOT_IN_ALL.get(name) or getattr(ps, name)
    if name not in (*MADE_BY_US, "System"):
        call = textwrap.fill(f"ps.{name}{_signature(thing)}", 88, subsequent_indent="    ")
        yield f"```text\n{call}\n```"
    yield from _sections(inspect.getdoc(thing) or "")
    if name == "System":
        yield "[config.yaml](../config.yaml) has each of them, with its unit and its default."
    if inspect.isclass(thing) and (members := list(_members(thing))):
        yield _table(["Attribute", "Meaning"], members)


def _signature(function: Any) -> str:
    """Without types: the docstring's shapes and units say more."""
    parameters = inspect.signature(function).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return str(inspect.Signature(plain))


def _sections(docstring: str) -> Iterator[str]:
    text, _, returns = docstring.partition("\nReturns:\n")
    text, _, arguments = text.partition("\nArgs:\n")
    yield text.strip()
    if arguments:
        found = re.findall(r"^    (\**\w+): (.*(?:\n        .*)*)", arguments, re.M)
        told = [[f"`{name}`", said] for name, said in found if said != "The `System`."]
        yield _table(["Argument", "Meaning"], told)
    if returns:
        yield f"**Returns:** {' '.join(returns.split())}"


def _members(kind: type) -> Iterator[list[str]]:
    ours = [each for each in kind.__mro__[1::-1] if each.__module__.startswith("pass_sim")]
    for name, member in (item for each in ours for item in vars(each).items()):
        if name.startswith("_") or name in getattr(kind, "model_fields", ()):
            continue
        if isinstance(member, property | cached_property):
            yield [f"`{name}`", inspect.getdoc(member) or ""]
        elif inspect.isfunction(member):
            yield [f"`{name}{_signature(member)}`", inspect.getdoc(member) or ""]


def _table(header: list[str], rows: list[list[str]]) -> str:
    cells = [[" ".join(cell.split()).replace("|", r"\|") for cell in row] for row in rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *cells])


if __name__ == "__main__":
    PAGE.write_text(page())
