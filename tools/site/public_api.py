"""Show mkdocstrings the public API as it is at run time.

mkdocstrings reads source files, but ptalike loads its names on first use and takes the functions'
keywords from the settings classes.
"""

import inspect
import re
from collections.abc import Callable

import griffe

import ptalike

KEYWORDS_HEADING = re.compile(r"^Keywords\..*\n\n", re.MULTILINE)
KEYWORD = re.compile(r"( *)(\w+)(?: = (.*)| \((required)\))?")
DOCTEST = re.compile(r"(?:^>>> .*\n?)+", re.MULTILINE)
INDENT = 4


class PublicApi(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **kwargs: object) -> None:
        for name in ptalike.__all__:
            member = getattr(ptalike, name)
            if inspect.isclass(member):
                pkg.set_member(name, griffe.Alias(name, f"{member.__module__}.{name}"))
            elif callable(member):
                pkg.set_member(name, described(name, member))


def described(name: str, function: Callable[..., object]) -> griffe.Function:
    parameters = [
        griffe.Parameter(
            each.name,
            kind=griffe.ParameterKind[each.kind.name.lower()],
            default=None if each.default is each.empty else repr(each.default),
        )
        for each in inspect.signature(function).parameters.values()
    ]
    text, *keywords = KEYWORDS_HEADING.split(inspect.getdoc(function) or "")
    text = DOCTEST.sub(lambda lines: f"```pycon\n{lines[0].strip()}\n```\n", text)
    docstring = griffe.Docstring("\n\n".join([text, *map(keyword_table, keywords)]))
    return griffe.Function(name, parameters=griffe.Parameters(*parameters), docstring=docstring)


def keyword_table(help_text: str) -> str:
    """The indented list that `help` shows, as a table with dotted names for the nested keys."""
    rows: list[list[str]] = []
    path: list[str] = []
    for line in help_text.splitlines():
        if keyword := KEYWORD.fullmatch(line):
            indent, name, default, required = keyword.groups()
            path[len(indent) // INDENT :] = [name]
            rows.append([f"`{'.'.join(path)}`", f"`{default}`" if default else required or "", ""])
        else:
            rows[-1][-1] += " " + line.strip().replace("|", r"\|")
    table = [["Keyword", "Default", "Meaning"], ["---"] * 3, *rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in table)
