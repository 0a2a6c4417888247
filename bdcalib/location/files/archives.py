"""The data file in a zip archive, or in a file that gzip, bzip2 or xz has compressed."""

import bz2
import gzip
import lzma
import re
import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from bdcalib.disk.text import MAX_BYTES, check_size
from bdcalib.location.files import suffixes
from bdcalib.location.files.damage import reporting_damage
from bdcalib.location.files.parts import WantedPart

_OPENERS: dict[str, Callable[[Path], Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
# By precedence, as a table or a note beside a map is often about that map.
_KINDS = [
    suffixes.MAPS,
    suffixes.DATA - {".txt", ".dat", ""},
    {".txt", ".dat"},
    {"", ".zip", ".toml"},
]
_LITTER = re.compile(r"(^|[/\\])(__MACOSX[/\\]|\._|\.DS_Store$|~\$)")  # of macOS and Excel
_NOTE = re.compile(r"(?i)(read_?me|licen[cs]e|copying)(\.txt)?")
_LIKE_A_NOTE = re.compile(r"(?i)read_?me")  # how a name begins that may yet be a table's
_CHUNK = 1 << 20


def decompress(path: Path, folder: Path) -> Path:
    """Write the content of a file such as a.csv.gz to `folder`, as a.csv."""
    suffix, target = path.suffix.lower(), folder / path.stem
    with (
        reporting_damage(f"a {suffix} file"),
        _OPENERS[suffix](path) as source,
        target.open("wb") as file,
    ):
        while chunk := source.read(_CHUNK):
            file.write(chunk)
            if file.tell() > MAX_BYTES:  # the formats do not state the size beforehand
                raise ValueError(f"unpacked, it is over the limit of {MAX_BYTES / 1e6:,.0f} MB")
    return target


def unzip(path: Path, part: WantedPart, folder: Path) -> tuple[Path, WantedPart] | None:
    """Write the data file to `folder`. With it comes what remains to be chosen in it.

    It is None if Python finds no data file, or cannot unpack a map. GDAL may still be able to.
    """
    with reporting_damage("a zip archive"), zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if not _LITTER.search(member.filename)]
        files = _data_files([member.filename for member in members], part.name)
        if not files:
            return None
        file, inner = _choose(files, part)
        try:
            found = _extract(archive, members, file, folder)
        except NotImplementedError:  # such as Deflate64, which Windows uses for large files
            if _suffix(file) in suffixes.MAPS:
                return None
            raise ValueError("its kind of compression is not read: unpack it first") from None
    return found, WantedPart(inner, (*part.within, str(file)))


def _suffix(file: PurePosixPath) -> str:
    """The extension that tells the format, which is .csv for a.csv.gz."""
    suffix = file.suffix.lower()
    return PurePosixPath(file.stem).suffix.lower() if suffix in suffixes.COMPRESSED else suffix


def _data_files(names: list[str], wanted: str | None) -> list[PurePosixPath]:
    """The files of known formats, but for a plain read-me or licence that is not `wanted`."""
    # A .gdb folder counts as one file.
    names = [re.sub(r"(?i)(\.gdb)/.*", r"\1", name) for name in names]
    files = {PurePosixPath(name) for name in names if not name.endswith("/")}
    known = set().union(*_KINDS)
    notes = {f for f in files if _NOTE.fullmatch(f.name) and wanted not in (str(f), f.name, f.stem)}
    return sorted(file for file in files - notes if _suffix(file) in known)


def _precedence(file: PurePosixPath) -> tuple[int, bool]:
    """A name like a read-me's comes last of its kind, and last of all if it is plain text."""
    suffix, is_like_a_note = _suffix(file), bool(_LIKE_A_NOTE.match(file.name))
    if is_like_a_note and suffix in (".txt", ""):
        return len(_KINDS), True
    return next(rank for rank, kind in enumerate(_KINDS) if suffix in kind), is_like_a_note


def _choose(files: list[PurePosixPath], part: WantedPart) -> tuple[PurePosixPath, str | None]:
    """The file that is wanted, and the name of a part of it, as in "a.xlsx/shops"."""
    wanted, names = part.name or "", list(map(str, files))
    for file in files:
        if wanted == str(file) or wanted.startswith(f"{file}/"):
            return file, wanted[len(f"{file}/") :] or None
    named = [file for file in files if wanted in (file.stem, file.name)]
    first = min(map(_precedence, named or files))
    fitting = [file for file in named or files if _precedence(file) == first]
    if len(fitting) > 1:
        raise ValueError(
            (WantedPart(None, part.within) if named else part).question(names, "files")
        )
    (file,) = fitting
    part.warn_of_others(str(file), names, "the file")
    if named or not wanted:
        return file, None
    if _suffix(file) in suffixes.ONE_TABLE:
        raise ValueError(part.question(names, "files"))
    return file, wanted


def _extract(
    archive: zipfile.ZipFile, members: list[zipfile.ZipInfo], file: PurePosixPath, folder: Path
) -> Path:
    """Write the file, and companions such as a shapefile's .dbf, which share its stem."""
    names = {member: PurePosixPath(member.filename) for member in members}
    stem = f"{file.with_suffix('')}."
    own = [member for member, name in names.items() if name == file or str(name).startswith(stem)]
    if any(member.flag_bits & 1 for member in own):
        raise ValueError("it is locked with a password: unpack it first")
    check_size(sum(member.file_size for member in own))
    written = {names[member]: Path(archive.extract(member, folder)) for member in own}
    if file in written:
        return written[file]
    inside = next(name for name in written if file in name.parents)  # of a .gdb folder
    return written[inside].parents[inside.parents.index(file)]
