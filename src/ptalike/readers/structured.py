"""JSON and YAML files, read as mappings with nothing lost or guessed."""

import json
import re
from pathlib import Path
from typing import Any

import yaml

from ptalike.errors import InputError
from ptalike.readers.limits import MAX_EXPANDED_VALUES, MAX_MAPPING_BYTES, MAX_NESTING
from ptalike.readers.text import NUMBER, plain_exponent, read_text

JSON_TOKEN = re.compile(
    r'(?P<string>"(?:[^"\\\n]|\\.)*+"?)(?P<colon>\s*:)?'
    r"|(?P<comment>(?:#|//)[^\n]*|,(?=\s*[}\]]))"
    r"|(?P<open>[{\[])|(?P<close>[}\]])|(?P<word>[\w.+-]+)"
)
JSON_WORDS = {"null": "null", "none": "null", "true": "true", "false": "false", "nan": "NaN"}
TITLE_ABOVE_JSON = re.compile(r'\A(?:(?:[ \t]*(?:#|//)[^\n]*|[^{\[\n"]*)\n)*+(?=[ \t]*\{)')
QUOTED_OR_TAB = re.compile(r"""("(?:[^"\\]|\\.)*"|'[^']*')|\t""")
MERGE_TAG = "tag:yaml.org,2002:merge"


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


def _json(text: str, path: Path) -> Any:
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


class _Loader(yaml.SafeLoader):
    """Safe YAML with limits, and without YAML 1.1's octals, base 60, dates and boolean keys."""

    depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise _problem(self.peek_event(), f"it is nested more than {MAX_NESTING} deep")
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node

    def compose_mapping_node(self, anchor: Any) -> Any:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise _problem(key, "a key should be plain text")
            if key.value in seen:
                raise _problem(key, f"key {key.value!r} is given twice")
            seen.add(key.value)
            if key.tag != MERGE_TAG:
                key.tag = self.DEFAULT_SCALAR_TAG
        return node

    def construct_number(self, node: Any) -> Any:
        if ":" in node.value:
            return node.value
        try:
            if re.fullmatch(r"[+-]?[0-9_]+", node.value):
                return int(node.value.replace("_", ""), 10)
            is_integer = node.tag.endswith("int")
            return (self.construct_yaml_int if is_integer else self.construct_yaml_float)(node)
        except (ValueError, IndexError):
            raise _problem(node, f"{node.value[:40]!r} is not a number") from None


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_number)
_Loader.add_constructor("tag:yaml.org,2002:float", _Loader.construct_number)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _Loader.construct_yaml_str)


def _problem(where: Any, cause: str) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=cause, problem_mark=where.start_mark)


def _yaml(text: str, path: Path) -> Any:
    text = _without_tabs(text, path)
    try:
        loader = _Loader(text)
        root = loader.get_single_node()
        if root is None:
            return None
        _expanded_size(root, {})
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = ", ".join(filter(None, [error.context, error.problem]))
        if "mapping values are not allowed" in cause:
            cause += "; check the indentation, and start a title or comment with #"
        raise InputError(f"{path}, line {line}: {cause}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{path}, line {line}: it holds a control character") from None
    except KeyError as error:
        raise InputError(f"{path}: {error} does not fit its YAML tag") from None


def _expanded_size(node: Any, known: dict[int, tuple[int, int] | None]) -> tuple[int, int]:
    """The count of values and the depth under `node`, once its aliases are written out."""
    if isinstance(node, yaml.ScalarNode):
        return 1, 1
    if id(node) in known:
        measured = known[id(node)]
        if measured is None:
            raise _problem(node, "an alias refers to itself")
        return measured
    known[id(node)] = None
    children = [pair[1] for pair in node.value] if node.id == "mapping" else node.value
    sizes = [_expanded_size(child, known) for child in children]
    count = 1 + sum(size[0] for size in sizes)
    depth = 1 + max((size[1] for size in sizes), default=0)
    if count > MAX_EXPANDED_VALUES:
        raise _problem(node, f"it expands to more than {MAX_EXPANDED_VALUES:,} values")
    if depth > MAX_NESTING:
        raise _problem(node, f"it is nested more than {MAX_NESTING} deep")
    known[id(node)] = count, depth
    return count, depth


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
