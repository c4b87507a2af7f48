"""Reading and checking a run's config. `workflow/schemas` holds its types, ranges and defaults."""

import difflib
import math
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from spliceweave.core.errors import SpliceweaveError
from spliceweave.formats.text import read_text
from spliceweave.pipeline.bundle import BUNDLE
from spliceweave.pipeline.paths import locate, locate_transcripts

Config = dict[str, Any]

MOST_PARALOGS = 4  # The secondary rows that `paralogs` asks for, unless `secondary` gives a number.

_WORDS: dict[str, dict[str, bool | None]] = {
    "boolean": {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False},
    "null": {"": None, "~": None, "null": None, "none": None},
}
_SYNTAX = "Write one 'key: value' on each line, with spaces and no tabs."


@cache
def schema(name: str) -> dict[str, Any]:
    """Return the schema of the `config` or of a row of the `samples`."""
    text = (BUNDLE / "workflow" / "schemas" / f"{name}.schema.yaml").read_text(encoding="utf-8")
    return dict(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))


def read_config(path: str | Path) -> Config:
    """Read and check a YAML or JSON file, and locate the files that it names."""
    text = read_text(path, strict=False).replace("\xa0", " ").expandtabs(4)
    try:
        # Every value stays text until its type is known, so that 001 and 1e-3 survive.
        root = yaml.compose(text, yaml.BaseLoader)
        values = yaml.load(text, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError, ValueError, OverflowError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = f"this is not YAML: {getattr(error, 'problem', None) or error}"
        raise SpliceweaveError(problem, _SYNTAX, path, mark and mark.line + 1) from None
    if root is None or not values:
        return {}
    if not isinstance(values, dict):
        raise SpliceweaveError("found no settings", _SYNTAX, path, root.start_mark.line + 1)
    config: Config = {}
    for node, _ in root.value:
        try:
            if "\N{REPLACEMENT CHARACTER}" in str(values[node.value]):  # Harmless in a comment.
                raise SpliceweaveError("the value is not UTF-8", "Save the file as UTF-8.")
            key, value = checked(node.value, values[node.value])
            if key in config:
                raise SpliceweaveError(f"{key} is set twice", "Remove one.")
            config[key] = _located(key, value, Path(path).parent)
        except SpliceweaveError as error:
            line = node.start_mark.line + 1
            raise SpliceweaveError(error.problem, error.remedy, path, line) from None
    return config


def complete(given: Mapping[str, Any]) -> Config:
    """Check settings, locate the files that they name, and add the defaults."""
    config = {key: rules["default"] for key, rules in schema("config")["properties"].items()}
    for key, value in (checked(*item) for item in given.items()):
        config[key] = _located(key, value, Path())
    if config["min_intron"] > config["max_intron"]:
        problem = f"min_intron ({config['min_intron']}) exceeds max_intron ({config['max_intron']})"
        raise SpliceweaveError(problem, "Lower the one or raise the other.")
    return config


def checked(key: object, value: Any) -> tuple[str, Any]:
    """Return a setting with its value in the type that the schema gives it."""
    from jsonschema import Draft202012Validator

    properties = schema("config")["properties"]
    name = str(key).strip().lower().replace("-", "_")
    if name not in properties:
        raise SpliceweaveError(f"unknown config key {key!r}", suggestion(name, properties))
    rules = properties[name]
    kinds = [rules["type"]] if isinstance(rules["type"], str) else rules["type"]
    typed = _typed(value, kinds)
    if typed != typed or not Draft202012Validator(rules).is_valid(typed):  # NaN is in every range.
        shown = repr(value) if isinstance(value, str | int | float) else f"a {type(value).__name__}"
        raise SpliceweaveError(f"{name} cannot be {shown}", f"Give {_expected(rules, kinds)}.")
    if name == "adapters" and typed != rules["default"]:
        from spliceweave.reads.library import LibrarySettings  # It needs numpy.

        LibrarySettings(adapters=typed)
    return name, typed


def suggestion(word: str, known: Iterable[str]) -> str:
    """Name the known word that was probably meant, or else all of them."""
    close = difflib.get_close_matches(word, known, n=1)
    return f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(known)}."


def _typed(value: Any, kinds: list[str]) -> Any:
    if isinstance(value, Path):
        return str(value)
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return value
    text = str(value).strip()
    for kind in kinds:
        if text.lower() in _WORDS.get(kind, ()):
            return _WORDS[kind][text.lower()]
        if kind in ("number", "integer"):
            try:
                number = float(text)
            except ValueError:
                continue
            if math.isfinite(number):
                return int(number) if kind == "integer" and number.is_integer() else number
    return text


def _expected(rules: Mapping[str, Any], kinds: list[str]) -> str:
    if "boolean" in kinds:
        return "true or false"
    if choices := rules.get("enum", rules.get("examples")):
        return " or ".join(map(str, choices))
    if "minimum" not in rules:
        return "a path, or a list of samples" if "array" in kinds else "a path"
    kind = "a whole number" if "integer" in kinds else "a number, with a decimal point,"
    word = f", or {rules['default']}" if "string" in kinds else ""
    return f"{kind} from {rules['minimum']} to {rules['maximum']}{word}"


def _located(key: str, value: Any, folder: Path) -> Any:
    if isinstance(value, list):
        return [_located_sample(row, folder) for row in value]
    is_file = schema("config")["properties"][key].get("format") == "file"
    return locate(value, key, folder) if is_file and value is not None else value


def _located_sample(row: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    columns = schema("samples")
    cells = {str(key): cell for key, cell in row.items() if cell not in (None, "", [], ())}
    for key in cells.keys() - columns["properties"]:
        raise SpliceweaveError(f"a sample has no {key!r}", suggestion(key, columns["properties"]))
    for key in set(columns["required"]) - cells.keys():
        raise SpliceweaveError(f"a sample lacks its {key}", "Add it.")
    return locate_files(cells, folder)


def locate_files(cells: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Return a sample's filled cells, with its files located."""
    return {key: _located_cell(key, cell, folder) for key, cell in cells.items() if cell != ""}


def _located_cell(key: str, cell: Any, folder: Path) -> str | tuple[str, ...]:
    if key == "transcripts":
        entries = cell if isinstance(cell, list | tuple) else [cell]
        return locate_transcripts([str(entry) for entry in entries], folder)
    return str(cell) if key == "sample" else locate(str(cell), key, folder)
