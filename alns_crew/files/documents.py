"""JSON and YAML documents."""

import json
import re
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any

import yaml

from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.files.text import MAX_MEGABYTES, read_text

MAX_JSON_COLLECTIONS, MAX_JSON_TEXTS, MAX_JSON_VALUES = 3_000_000, 10_000_000, 30_000_000  # for each 100 MB
_ESCAPES = re.compile(r"\\(?:\\|ud[89ab]..\\ud[c-f]..|(?P<half>ud[89a-f]..))", re.IGNORECASE)
MAX_YAML_MEGABYTES, MAX_YAML_DEPTH, MAX_YAML_VALUES = 10, 50, 100_000
_TOO_DEEP = f"it is nested deeper than the limit of {MAX_YAML_DEPTH} levels"


def read_json(path: Path, megabytes: int | None = None) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for key, value in pairs:
            if fields.setdefault(key, value) is not value:
                raise bad_input(path, f"key {shown(key)}", "it appears twice in one object. Keep one.")
        return fields

    text = read_text(path, megabytes)
    _refuse_large_json(path, text, (megabytes or MAX_MEGABYTES) / MAX_MEGABYTES)
    _refuse_half_characters(path, text)
    try:
        return json.loads(text, object_pairs_hook=without_repeats, parse_int=_integer)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        if error.pos and (error.pos >= len(text.rstrip()) or not text.rstrip().endswith(("}", "]"))):
            mend = "The file seems to be cut off: save or download it again."
        else:
            mend = "Look there for a stray or missing comma, quote or bracket."
        raise bad_input(path, place, f"not valid JSON ({error.msg}). {mend}") from None
    except RecursionError:
        raise bad_input(path, "", "the JSON is nested too deeply. Check that it is the right file.") from None


def _refuse_large_json(path: Path, text: str, scale: float) -> None:
    """Count brackets, quotes and commas before parsing, as `[],` takes 3 bytes here and 70 in memory."""
    for what, count, most in (
        ("lists and objects", text.count("[") + text.count("{"), MAX_JSON_COLLECTIONS),
        ("texts and keys", text.count('"') // 2, MAX_JSON_TEXTS),
        ("values", text.count(","), MAX_JSON_VALUES),
    ):
        if count > most * scale:
            message = f"it has more than the limit of {most * scale:,.0f} {what}. Split the problem."
            raise bad_input(path, "", message)


def _refuse_half_characters(path: Path, text: str) -> None:
    """JSON can spell half of a surrogate pair, which no file or terminal can then take."""
    for escape in _ESCAPES.finditer(text) if "\\ud" in text or "\\uD" in text else ():
        if escape["half"]:
            line = text.count("\n", 0, escape.start()) + 1
            raise bad_input(path, f"line {line}", f"{escape[0]} is half of a character. Remove it.")


def _integer(digits: str) -> int | float:
    return int(digits) if len(digits) < 100 else float(digits)  # int() refuses very long numbers


def json_text(document: dict[str, Any]) -> str:
    """JSON with a line for each element of a field, so that it reads and compares well."""
    compact = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode

    def spread(value: Any) -> str:
        if value and isinstance(value, dict):
            return "{\n" + ",\n".join(f"    {compact(k)}: {compact(v)}" for k, v in value.items()) + "\n  }"
        if value and isinstance(value, list):
            return "[\n" + ",\n".join(f"    {compact(item)}" for item in value) + "\n  ]"
        return compact(value)

    return (
        "{\n" + ",\n".join(f"  {compact(key)}: {spread(value)}" for key, value in document.items()) + "\n}\n"
    )


def read_versioned(path: Path, newest: int, megabytes: int | None = None) -> Any:
    """A JSON document, which is refused if its `format_version` is above `newest`."""
    if isinstance(document := read_json(path, megabytes), dict):
        require_version(path, document, newest)
    return document


def read_solution_document(path: Path, newest: int, content: str) -> dict[str, Any]:
    """A solution's JSON object. `content` names its main fields, for the error if it is no object."""
    if not isinstance(document := read_versioned(path, newest), dict):
        raise bad_input(path, "", f"it must be an object with {content}. Name a run's solution.json.")
    return document


def require_version(path: Path, document: dict[str, Any], newest: int) -> None:
    """Refuse a document that a later release wrote."""
    version = document.get("format_version", 1)
    if isinstance(version, str):
        raise bad_input(path, "format_version", f"{shown(version)} is text. Write the number without quotes.")
    if version not in range(1, newest + 1):
        message = (
            f"{shown(version)} is unknown to this release, which reads up to {newest}. Upgrade alns-crew."
        )
        raise bad_input(path, "format_version", message)


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, which YAML would let replace the first in silence."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"'{key.value}' is set twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        """PyYAML's constructors trust a tag, and fail in many ways on a value that does not fit it."""
        try:
            return super().construct_object(node, deep)
        except (ValueError, LookupError, AttributeError, TypeError, OverflowError):
            what = shown(node.value) if isinstance(node, yaml.ScalarNode) else "this"
            problem = f"{what} cannot be read as a value of the type {node.tag.rpartition(':')[2]}"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark) from None


def _decimal(loader: _Loader, node: yaml.ScalarNode) -> int | str:
    return int(node.value) if re.fullmatch(r"[-+]?\d+(_\d+)*", node.value) else str(node.value)


def _fraction(loader: _Loader, node: yaml.ScalarNode) -> float | str:
    return str(node.value) if ":" in node.value else loader.construct_yaml_float(node)


def _refuse(loader: _Loader, node: yaml.Node) -> None:
    raise TypeError(node.tag)


_Loader.add_constructor("tag:yaml.org,2002:binary", _refuse)  # A run.json could not hold it.
# YAML 1.1 takes 0700 for 448, 1:30 and 1:30.0 for 90, and 0780 and 1e-3 for text.
_Loader.add_constructor("tag:yaml.org,2002:int", _decimal)
_Loader.add_constructor("tag:yaml.org,2002:float", _fraction)
_Loader.add_implicit_resolver("tag:yaml.org,2002:int", re.compile(r"\d+$"), None)
_Loader.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"[-+]?\d+\.?\d*[eE][-+]?\d+$"), None)


def read_yaml(path: Path) -> Any:
    """A file that is valid JSON is read as JSON, which allows characters and sizes that YAML does not."""
    text, fault = read_text(path), None
    if text.lstrip().startswith("{"):
        try:
            return read_json(path)
        except InputError as error:
            fault = error if path.suffix.lower() == ".json" else None
    try:
        return parse_yaml(text, path)
    except InputError as error:
        raise fault or error from None


def line_of(path: Path, keys: Sequence[str]) -> int | None:
    """The line of the last of these nested keys that a YAML file has, or None if it has none of them."""
    try:
        node, line = yaml.compose(read_text(path), _Loader) if path.is_file() else None, None
    except (InputError, OSError, yaml.YAMLError):
        return None
    for key in keys:
        entries = node.value if isinstance(node, yaml.MappingNode) else ()
        if not (found := [entry for entry in entries if entry[0].value == key]):
            break
        line, node = found[0][0].start_mark.line + 1, found[0][1]
    return line


def parse_yaml(text: str, source: str | Path) -> Any:
    try:
        _refuse_large(text, source)
        return yaml.load(text, _Loader)
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or error
        place = f"line {mark.line + 1}, column {mark.column + 1}" if mark else ""
        if "nesting depth" in str(problem):  # The scanner looks ahead, and may meet a limit of its own first.
            raise bad_input(source, place, f"{_TOO_DEEP}. Write the keys out plainly.") from None
        mend = "Write each 'key: value' once, and indent with spaces."
        if "of the type" in str(problem) or "for the tag" in str(problem):
            mend = "Remove any tag that begins with !, and put a text in quotes."
        if "alias" in str(error):
            mend = "Put a text that begins with * in quotes."
        raise bad_input(source, place, f"not valid YAML ({problem}). {mend}") from None


def _refuse_large(text: str, source: str | Path) -> None:
    """Check the size before building anything, as a few aliases can stand for billions of values."""
    if len(text) > MAX_YAML_MEGABYTES * 2**20:
        message = f"it is larger than the limit of {MAX_YAML_MEGABYTES} MB for YAML."
        raise bad_input(source, "", f"{message} Check that it is the right file.")
    values = 0
    sizes: dict[str | None, int] = {}  # by anchor
    opened: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
        if isinstance(event, yaml.AliasEvent):
            values += sizes.get(event.anchor, 0)
        elif isinstance(event, yaml.ScalarEvent):
            sizes[event.anchor] = 1 + len(event.value) // 100
            values += sizes[event.anchor]
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
            sizes[event.anchor] = MAX_YAML_VALUES  # An alias to it from within would never end.
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = values - before
        if len(opened) > MAX_YAML_DEPTH or values > MAX_YAML_VALUES:
            fault = (
                f"with its aliases spelt out, it has more than the limit of {MAX_YAML_VALUES:,} values"
                if values > MAX_YAML_VALUES
                else _TOO_DEEP
            )
            place = f"line {event.start_mark.line + 1}" if event.start_mark else ""
            raise bad_input(source, place, f"{fault}. Write the keys out plainly.")
