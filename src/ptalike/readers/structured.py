"""JSON and YAML files, read as mappings with nothing lost or guessed."""

import json
import re
from pathlib import Path
from typing import Any

from ptalike.errors import InputError
from ptalike.readers.limits import MAX_MAPPING_BYTES
from ptalike.readers.text import NUMBER, plain_exponent, read_text
from ptalike.strict_yaml import MAX_NESTING, load_yaml

JSON_TOKEN = re.compile(
    r'(?P<string>"(?:[^"\\\n]|\\.)*+"?)(?P<colon>\s*:)?'
    r"|(?P<comment>(?:#|//)[^\n]*|,(?=\s*[}\]]))"
    r"|(?P<open>[{\[])|(?P<close>[}\]])|(?P<word>[\w.+-]+)"
)
JSON_WORDS = {"null": "null", "none": "null", "true": "true", "false": "false", "nan": "NaN"}
TITLE_ABOVE_JSON = re.compile(r'\A(?:(?:[ \t]*(?:#|//)[^\n]*|[^{\[\n"]*)\n)*+(?=[ \t]*\{)')
QUOTED_OR_TAB = re.compile(r"""("(?:[^"\\]|\\.)*"|'[^']*')|\t""")


def read_mapping(path: str | Path) -> dict[str, Any]:
    """The mapping in a JSON or YAML file. A key given twice is an error."""
    path = Path(path)
    text = read_text(path, MAX_MAPPING_BYTES)
    is_json = path.suffix.lower() == ".json" or (
        path.suffix.lower() not in (".yaml", ".yml") and text.lstrip().startswith("{")
    )
    content = None if not text.strip() else (_json if is_json else _yaml)(text, path)
    if content is None:
        raise InputError(f"{path}: it is empty")
    if not isinstance(content, dict):
        raise InputError(f"{path}: it should hold a mapping of keys to values")
    return content


def _json(text: str, path: Path) -> object:
    """Check nesting and keys, and mend comments, trailing commas and exponents, in one pass."""
    text = TITLE_ABOVE_JSON.sub(lambda title: "\n" * title.group().count("\n"), text)
    open_objects: list[set[str]] = []

    def problem(token: re.Match[str], cause: str) -> InputError:
        line = text.count("\n", 0, token.start()) + 1
        return InputError(f"{path}, line {line}: {cause}")

    def checked(token: re.Match[str]) -> str:
        if token["comment"]:
            return ""
        if word := token["word"]:
            number = NUMBER.fullmatch(word) and plain_exponent(word).removeprefix("+")
            return number or JSON_WORDS.get(word.lower(), word)
        if token["open"]:
            open_objects.append(set())
            if len(open_objects) > MAX_NESTING:
                raise problem(token, f"it is nested more than {MAX_NESTING} deep")
        elif token["close"] and open_objects:
            open_objects.pop()
        elif token["colon"] and open_objects:
            key = _unescaped(token["string"])
            if key in open_objects[-1]:
                raise problem(token, f"key {key!r} is given twice")
            open_objects[-1].add(key)
        return token.group()

    strict = JSON_TOKEN.sub(checked, text)
    try:
        return json.loads(strict)
    except json.JSONDecodeError as error:
        cause = "it is cut short" if error.pos >= len(strict.rstrip()) else error.msg.lower()
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {cause}") from None
    except ValueError:
        raise InputError(f"{path}: it holds a number with too many digits") from None


def _unescaped(quoted: str) -> str:
    try:
        return json.loads(quoted) if "\\" in quoted else quoted[1:-1]
    except json.JSONDecodeError:
        return quoted


def _yaml(text: str, path: Path) -> object:
    return load_yaml(_without_tabs(text, path), path)


def _without_tabs(text: str, path: Path) -> str:
    """Tabs as spaces, where the meaning cannot depend on how wide a tab is."""
    if "\t" not in text:
        return text
    lines = text.split("\n")
    indents: set[str] = set()
    for number, line in enumerate(lines, 1):
        content = line.lstrip(" \t")
        indent = line[: len(line) - len(content)]
        if content and not content.startswith("#"):
            indents.update(indent)
            if re.match(r"-\s+[^\s\[{\"'][^:]*:(\s|$)", content):
                indents.add(" ")  # the item's later keys must line up with this one
            if len(indents) > 1:
                raise InputError(
                    f"{path}, line {number}: tabs and spaces are mixed in the indentation, so "
                    "the nesting is ambiguous; indent with spaces"
                )
        spaced = QUOTED_OR_TAB.sub(lambda found: found[1] or " ", content)
        lines[number - 1] = indent.replace("\t", "  ") + spaced
    return "\n".join(lines)
