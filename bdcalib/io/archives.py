"""The data file in a zip archive."""

import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from bdcalib.io.columns import listed
from bdcalib.io.text import check_size

# By precedence, as a table or a note beside a map is about that map.
_KINDS = [
    {".shp", ".gdb", ".gpkg", ".fgb", ".geojson", ".topojson", ".kml", ".gml"},
    {".csv", ".tsv", ".xlsx", ".parquet", ".json", ".tsp", ".vrp"},
    {".txt", ".dat"},
]


@contextmanager
def unpacked(path: Path, part: str | None) -> Iterator[tuple[Path, str | None] | None]:
    """The data file in a scratch folder, and what remains to be chosen in it by `part`.

    It is None if Python finds no such file or cannot unpack it. GDAL may still be able to.
    """
    with tempfile.TemporaryDirectory() as folder:
        try:
            with zipfile.ZipFile(path) as archive:
                found = _unpack(archive, part, folder)
        except NotImplementedError:  # a kind of compression
            found = None
        except (zipfile.BadZipFile, zlib.error) as error:
            raise ValueError(f"it is not a zip archive, or a damaged one: {error}") from None
        yield found


def _unpack(
    archive: zipfile.ZipFile, part: str | None, folder: str
) -> tuple[Path, str | None] | None:
    members = [m for m in archive.infolist() if not re.search(r"(^|/)(__MACOSX/|\._)", m.filename)]
    files = _data_files([member.filename for member in members])
    if not files:
        return None
    chosen = [file for file in files if part in (file.stem, file.name, str(file))]
    if len(chosen or files) > 1:
        names = listed(list(map(str, files)))
        raise ValueError(f"choose one of its files {names} with --layer or --regions-layer")
    (file,) = chosen or files
    stem = f"{file.with_suffix('')}."  # which companions such as a shapefile's .dbf share
    own = [member for member in members if str(PurePosixPath(member.filename)).startswith(stem)]
    if any(member.flag_bits & 1 for member in own):
        raise ValueError("it is locked with a password: unpack it first")
    check_size(sum(member.file_size for member in own))
    written = [Path(archive.extract(member, folder)) for member in own]
    places = (place for path in written for place in (path, *path.parents))
    found = next((place for place in places if place.name == file.name), None)
    return None if found is None else (found, None if chosen else part)


def _data_files(names: list[str]) -> list[PurePosixPath]:
    # A .gdb folder counts as one file.
    files = {PurePosixPath(re.sub(r"(?i)(\.gdb)/.*", r"\1", name)) for name in names}
    files = {file for file in files if not re.match("(?i)readme|licen[cs]e", file.name)}
    for kinds in _KINDS:
        if found := sorted(file for file in files if file.suffix.lower() in kinds):
            return found
    return []
