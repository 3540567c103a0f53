"""YAML from a file or a command line, read within limits and with nothing guessed."""

import re

import yaml

from ptalike.errors import InputError

MAX_NESTING = 50
MAX_EXPANDED_VALUES = 1_000_000
MERGE_TAG = "tag:yaml.org,2002:merge"


class _Loader(yaml.SafeLoader):
    """Safe YAML with limits, and without YAML 1.1's octals, base 60, dates and boolean keys."""

    depth = 0

    def compose_node(self, parent: yaml.Node | None, index: yaml.Node | int | None) -> yaml.Node:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise _problem(self.peek_event(), f"it is nested more than {MAX_NESTING} deep")
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node

    def compose_mapping_node(self, anchor: str | None) -> yaml.MappingNode:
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

    def construct_number(self, node: yaml.ScalarNode) -> int | float | str:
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


def _problem(where: yaml.Node | yaml.Event, cause: str) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=cause, problem_mark=where.start_mark)


def load_yaml(text: str, source: object) -> object:
    """What `text` holds, or an InputError that names `source` and the line."""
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
        raise InputError(f"{source}, line {line}: {cause}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{source}, line {line}: it holds a control character") from None
    except KeyError as error:
        raise InputError(f"{source}: {error} does not fit its YAML tag") from None


def _expanded_size(node: yaml.Node, known: dict[int, tuple[int, int] | None]) -> tuple[int, int]:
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
