"""Zip and gzip files, opened within the limits."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO

from couplingdesk.errors import InvalidInput, TooLarge
from couplingdesk.market import memory
from couplingdesk.market.files import unpack as gunzip
from couplingdesk.readers import limits

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, OverflowError)
_CLUTTER = {"thumbs.db", "desktop.ini"}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_LEGACY_WORKBOOK = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class File:
    """A file's content and name. The name is its path inside the archive, and empty if it came alone."""

    name: str
    data: bytes

    @property
    def base_name(self) -> str:
        return PurePosixPath(self.name).name


def unpack(data: bytes, name: str = "") -> list[File]:
    """The files in an archive, or the file itself. A workbook is one file, although it is a zip."""
    try:
        return list(_Unpacker().files(File(name, data), depth=0))
    except _DAMAGE as error:
        raise InvalidInput(f"The archive is damaged or cut short ({error})") from None
    except RuntimeError:
        raise InvalidInput("The archive has a password, or a compression that cannot be read") from None


def is_workbook(data: bytes) -> bool:
    """Whether the bytes are a spreadsheet program's workbook: XLSX, XLSB, ODS or XLS."""
    if not _is_zip(data):
        return data.startswith(_LEGACY_WORKBOOK)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return not _WORKBOOK_PARTS.isdisjoint(archive.namelist())


def is_clutter(path: str) -> bool:
    """Whether a path is one that file managers and office programs leave beside a person's files."""
    parts = PurePosixPath(path).parts
    if not parts or "__MACOSX" in parts:
        return True
    return parts[-1].startswith((".", "~$")) or parts[-1].lower() in _CLUTTER


def _is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


class _Unpacker:
    """Opens nested archives. It counts bytes and files across all levels, so nesting gains no room."""

    def __init__(self) -> None:
        self.bytes_left = limits.MAX_UNPACKED_BYTES
        self.files_left = limits.MAX_ARCHIVE_FILES

    def files(self, file: File, depth: int) -> Iterator[File]:
        if file.data.startswith(b"\x1f\x8b"):
            content = gunzip(file.data, self.bytes_left)
            self._take(len(content))
            inner = iter([File(file.name.removesuffix(".gz"), content)])
        elif not _is_zip(file.data):
            yield file
            return
        elif is_workbook(file.data):
            self._take(sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(file.data)).infolist()))
            yield file
            return
        else:
            inner = self._members(file)
        if depth == limits.MAX_NESTING:
            raise TooLarge(f"Archives are nested more than {limits.MAX_NESTING} deep")
        for member in inner:
            yield from self.files(member, depth + 1)

    def _members(self, file: File) -> Iterator[File]:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            self.files_left -= len(archive.infolist())
            if self.files_left < 0:
                raise TooLarge(f"The archive holds more than {limits.MAX_ARCHIVE_FILES:,} files")
            self._check_room(sum(member.file_size for member in archive.infolist()))
            for member in archive.infolist():
                path = member.filename.replace("\\", "/")
                if not path.endswith("/") and not is_clutter(path):
                    yield File(f"{file.name}/{path}".lstrip("/"), self._read(archive.open(member)))

    def _read(self, stream: IO[bytes]) -> bytes:
        with stream:
            content = io.BytesIO()
            while chunk := stream.read(limits.MEGABYTE):
                memory.spend(len(chunk))
                self._take(content.write(chunk))
        return content.getvalue()

    def _take(self, size: int) -> None:
        self._check_room(size)
        self.bytes_left -= size

    def _check_room(self, size: int) -> None:
        if size > self.bytes_left:
            raise TooLarge(
                f"The file unpacks to more than {limits.MAX_UNPACKED_BYTES // limits.MEGABYTE:,} MiB"
            )
