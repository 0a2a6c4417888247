"""Files of geometries, which GDAL reads."""

import codecs
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from bdcalib.disk.options import option
from bdcalib.disk.scratch import scratch_folder
from bdcalib.disk.text import read_text
from bdcalib.location.files import suffixes
from bdcalib.location.files.numbers import nullable
from bdcalib.location.files.output import with_columns
from bdcalib.location.files.parts import WantedPart

PRESUMED_DEGREES = "presumed degrees"
_ALL_FOLDERS = "all"
_KML = {".kml", ".kmz"}
_XML_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*>")
# A claim of UTF-8 or UTF-16 is often false, and `read_text` can tell those by itself.
_CODE_PAGE = re.compile(rb"""(?i)\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf)([-\w.]+)""")
# pyogrio parses a path as a URL, in which `!` also separates an archive from its member. And it
# cannot pass on the surrogates that stand for bytes of a name that are not UTF-8.
_URL_SYNTAX = re.compile(r"[!?;\t\r\n\ud800-\udfff]")


def read_geojson(name: str, text: str, content: dict[str, Any], part: WantedPart) -> Any:
    """GeoJSON or TopoJSON, from the `text` of the file of this name and its parsed `content`."""
    frame = _read_as_utf8(name, text, part)
    if "crs" not in content:  # so WGS 84 by the standard, which many files in other units ignore
        frame = frame.set_crs(None, allow_override=True)
        frame.attrs[PRESUMED_DEGREES] = True
    features = content.get("features") or []
    if len(features) > len(frame):  # GDAL passes over these without a word
        row = next((i for i, f in enumerate(features, 1) if "'type': 'Feature'" not in str(f)), "?")
        raise ValueError(f'row {row} is not a feature: give it "type": "Feature", or remove it')
    return frame


def read_xml(path: Path, part: WantedPart, encoding: str | None) -> Any:
    """KML or GPX, in the encoding that is given, or else in the one that it declares."""
    with path.open("rb") as file:
        declared = _CODE_PAGE.match(file.read(200))
    text = read_text(path, encoding or (declared[1].decode() if declared else None))
    return _read_as_utf8(path.name, _XML_DECLARATION.sub("", text), part)


def _read_as_utf8(name: str, text: str, part: WantedPart) -> Any:
    """GDAL takes few other encodings, and for JSON none."""
    with scratch_folder() as folder:
        Path(folder, name).write_text(text, encoding="utf-8")
        return read_with_gdal(Path(folder, name), part, None)


def read_with_gdal(path: Path, part: WantedPart, encoding: str | None, tables: bool = False) -> Any:
    """The named layer as a GeoDataFrame, or else the only one that has features.

    With `tables`, a layer that has no geometries counts too, and comes as a DataFrame.
    """
    import pyogrio.errors

    try:
        codecs.lookup(encoding or "utf-8")  # GDAL passes over a name that it does not know
    except LookupError:
        advice = f"give {option('encoding')} a name such as utf-8 or cp1252"
        raise ValueError(f"there is no encoding {encoding!r}: {advice}") from None
    with _simply_named(path) as source:
        try:
            # A layer may be named after its file, and is then renamed with it.
            names = _layers(source, part, tables)
            layers = {path.stem if n == source.stem else n: n for n in names}
            if path.suffix.lower() in _KML and _wants_all_folders(list(layers), part):
                frames = {name: _read_layer(source, n, encoding) for name, n in layers.items()}
                return _joined(frames)
            return _read_layer(source, layers[part.among(list(layers), "layers")], encoding)
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            reason = str(error).partition(";")[0].replace(str(source), path.name)
            if "not recognized as" in reason and path.suffix.lower() not in suffixes.DATA:
                reason = "save it as CSV, xlsx, GeoJSON or GeoPackage"
                raise ValueError(f"its format is not one that bdcalib reads: {reason}") from None
            raise ValueError(f"it cannot be read as a {path.suffix} file: {reason}") from None


def _layers(path: Path, part: WantedPart, tables: bool) -> list[str]:
    """The layers to choose from. A GPX file always has five, of which most are empty."""
    import pyogrio

    names = [name for name, kind in pyogrio.list_layers(path) if kind or tables]
    if not names:
        raise ValueError("it has no layer with geometries: save a table as CSV or xlsx")
    if len(names) == 1 or part.name in names or tables:
        return names
    filled = [name for name in names if pyogrio.read_bounds(path, name, max_features=1)[0].size]
    if not filled:
        raise ValueError("it has no features")
    return filled


def _wants_all_folders(names: list[str], part: WantedPart) -> bool:
    """The folders of a KML file may be groups of the same things, or not, so the user must say."""
    if _ALL_FOLDERS in names or part.name in names or (part.name is None and len(names) == 1):
        return False
    if part.name != _ALL_FOLDERS:
        together = f"or read them together with {option('layer')} {part.spelled(_ALL_FOLDERS)!r}"
        raise ValueError(f"{part.question(names, 'folders')}, {together}")
    return True


def _joined(folders: dict[str, Any]) -> Any:
    """The rows of all the folders, with a column that tells which each came from."""
    frame = pd.concat(folders.values(), ignore_index=True)
    return with_columns(frame, folder=[name for name, own in folders.items() for _ in own.index])


def _is_misread(path: Path) -> bool:
    """Whether pyogrio would take this absolute path for something other than a local file."""
    return bool(_URL_SYNTAX.search(str(path))) or str(path).startswith("/vsi")


@contextmanager
def _simply_named(path: Path) -> Iterator[Path]:
    """`path`, or if pyogrio would misread it, an alias of it and of companions such as its .dbf."""
    if not _is_misread(path):
        yield path
        return
    with scratch_folder() as folder:
        if _is_misread(folder):
            raise ValueError(f"GDAL cannot read in {folder}: set TMPDIR to a simpler path")
        for file in path.parent.iterdir():
            if file == path or file.name.startswith(f"{path.stem}."):
                alias = Path(folder, _URL_SYNTAX.sub("_", file.name))
                try:
                    alias.symlink_to(file, file.is_dir())
                except OSError:  # Windows lets few users make links
                    (shutil.copytree if file.is_dir() else shutil.copyfile)(file, alias)
        yield Path(folder, _URL_SYNTAX.sub("_", path.name))


def _read_layer(path: Path, layer: str, encoding: str | None) -> Any:
    """Integers and booleans that pyogrio turns into floats, for having gaps, are read again."""
    import pyogrio

    frame = pyogrio.read_dataframe(path, layer, encoding, on_invalid="fix")
    gappy = {name for name, column in frame.items() if column.dtype.kind == "f" and column.hasnans}
    if not gappy:
        return frame
    info = pyogrio.read_info(path, layer, encoding)
    fields = zip(info["fields"], info["dtypes"], strict=True)
    names = [name for name, kind in fields if name in gappy and kind.startswith(("int", "bool"))]
    if names:
        recoded = encoding if info["driver"] == "ESRI Shapefile" else None  # Arrow recodes no other
        _, table = pyogrio.read_arrow(path, layer, recoded, columns=names, read_geometry=False)
        for name, column in table.to_pandas(types_mapper=nullable).items():
            frame[name] = column.array
    return frame
