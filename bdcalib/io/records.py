"""JSON that is a list of records, as a table."""

import json
from collections.abc import Iterator
from contextlib import suppress
from itertools import zip_longest
from typing import Any

import pandas as pd

from bdcalib.io.columns import check_count, listed
from bdcalib.io.numbers import unambiguous
from bdcalib.io.sheets import Sheet

_GEOMETRY_TYPES = {"FeatureCollection", "Feature", "Topology", "GeometryCollection"} | {
    multi + kind for multi in ("", "Multi") for kind in ("Point", "LineString", "Polygon")
}


def parse_json(text: str) -> Any:
    """The content of a JSON file, or the list of the values of one with a value per line."""
    try:
        return json.loads(text)
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None
    except json.JSONDecodeError as error:
        fault = f"line {error.lineno}: {error.msg}"
        if error.msg == "Extra data":
            values = []
            for number, line in enumerate(text.split("\n"), 1):
                try:
                    values += [json.loads(line)] if line.strip() else []
                except (json.JSONDecodeError, RecursionError):
                    fault = f"line {number} is not a whole record" if values else fault
                    break
            else:
                return values
        raise ValueError(f"it is not valid JSON: {fault}") from None


def has_geometries(content: Any) -> bool:
    """Whether this is GeoJSON, TopoJSON or Esri's JSON, and not plain records."""
    if isinstance(content, list):
        return bool(content) and all(
            isinstance(value, dict) and value.get("type") == "Feature" for value in content
        )
    return isinstance(content, dict) and (
        str(content.get("type")) in _GEOMETRY_TYPES or "features" in content
    )


def read_records(content: Any, part: str | None) -> Sheet:
    """A row per record. `part` names the list, if the content has several."""
    lists = dict(_lists(content, ""))
    if not lists:
        raise ValueError(
            'it is neither GeoJSON nor a list of records such as [{"lon": 8.5, "lat": 47.4}, ...]'
        )
    if part not in lists and (part or len(lists) > 1):
        raise ValueError(
            f"choose one of its lists {listed(list(lists))} with --layer or --regions-layer"
        )
    records = lists[part] if part else next(iter(lists.values()))
    has_header = isinstance(records[0], dict)
    for row, record in enumerate(records, 1):
        if not isinstance(record, type(records[0])):
            raise ValueError(f"row {row} is not a record: {json.dumps(record):.40}")
    if has_header:
        flat = [dict(_flattened(record, "")) for record in records]
        names = dict.fromkeys(name for record in flat for name in record)
        check_count(len(names))
        columns = {name: _column([record.get(name) for record in flat]) for name in names}
    else:
        cells = enumerate(zip_longest(*records), 1)
        columns = {f"column {j}": _as_text(list(values)) for j, values in cells}
    return Sheet(pd.DataFrame(columns, pd.RangeIndex(1, len(records) + 1)), has_header)


def _lists(content: Any, path: str) -> Iterator[tuple[str, list[Any]]]:
    """The lists of records, each with the keys that lead to it, as in "data.stations"."""
    if isinstance(content, list) and content and isinstance(content[0], dict | list):
        yield path, content
    elif isinstance(content, dict):
        for key, value in content.items():
            yield from _lists(value, f"{path}.{key}" if path else key)


def _flattened(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict) and value:
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _column(values: list[Any]) -> Any:
    """Values of one type keep it. pandas would turn integers with gaps into floats."""
    kinds = set(map(type, values)) - {type(None)}
    for allowed, dtype in (({bool}, "boolean"), ({int}, "Int64"), ({int, float}, "Float64")):
        if kinds and kinds <= allowed:
            with suppress(OverflowError, TypeError):
                return pd.array(values, dtype=dtype)
            break
    return _as_text(values)


def _as_text(values: list[Any]) -> Any:
    def text(value: Any) -> str:
        is_nested = isinstance(value, list | dict | bool)
        return json.dumps(value, ensure_ascii=False) if is_nested else unambiguous(value)

    return pd.Series(map(text, values), dtype="str").array
