"""Replacing a file, whole or not at all, with nothing about it changed but its contents."""

import errno
import os
import re
import shutil
import stat
import sys
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO

from pricefall._arguments import FilePath
from pricefall._text import for_terminal, inert
from pricefall.errors import FileError

_NAME_KEPT = 50  # Letters, of up to four bytes each: a draft's name must fit in 255.
_MOST_LINKS = 40
_WAITS = (0.05, 0.2, 0.5)  # Seconds.


def draft_name(name: str) -> str:
    """A new hidden name, for what is to become the file or folder of this one."""
    return f"{_draft_prefix(name)}{os.urandom(4).hex()}.partial"


def is_draft_of(name: str, other: str) -> bool:
    return bool(re.fullmatch(re.escape(_draft_prefix(name)) + r"[0-9a-f]{8}\.partial", other))


def _draft_prefix(name: str) -> str:
    """Long names that begin alike must not share it, or one run would remove another's draft."""
    if len(name) > _NAME_KEPT:
        name = f"{name[:_NAME_KEPT]}{zlib.crc32(name.encode(errors='backslashreplace')):08x}"
    return f".{name}."


@contextmanager
def writing(name: FilePath) -> Iterator[None]:
    """Turns a failure to write into an error that names the file."""
    try:
        yield
    except OSError as error:
        raise FileError(f"{inert(name)}: cannot be written ({error.strerror or error})") from None


@contextmanager
def atomically(path: FilePath, name: str | None = None) -> Iterator[IO[bytes]]:
    """A stream whose contents replace the file only once the block has ended well."""
    if "\0" in os.fspath(path):
        raise FileError(f"{inert(path)}: not a valid path")
    with writing(name or path), _already_open(path) or _drafted(path) as stream:
        yield stream


def _already_open(path: FilePath) -> IO[bytes] | None:
    """A pipe, a device, or a name such as /dev/stdout: none of these is ours to replace."""
    link = os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        folder, last = os.path.realpath(os.path.dirname(link)), os.path.basename(link)
        if last.isdecimal() and (found := re.fullmatch(r"/dev/fd|/proc/(\d+).*/fd", folder)):
            if found[1] not in (None, str(os.getpid())):
                return open(path, "ab")
            for stream in filter(None, (sys.stdout, sys.stderr)):
                stream.flush()
            return open(os.dup(int(last)), "wb")
        if not os.path.islink(link):
            break
        link = os.path.join(folder, os.readlink(link))
    return open(path, "wb") if os.path.exists(path) and not os.path.isfile(path) else None


@contextmanager
def _drafted(path: FilePath) -> Iterator[IO[bytes]]:
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), draft_name(os.path.basename(target)))
    old = writable_status(target)
    mode = 0o666 if old is None else 0o600
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            alike = old is None or (old.st_nlink <= 1 and inherit(draft, target, old))
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if alike:
            _rename(draft, target)
        else:
            _copy_over(draft, target)
    finally:
        with suppress(OSError):
            os.remove(draft)


def writable_status(path: str) -> os.stat_result | None:
    """None if there is nothing there. What is marked read-only is refused even to an
    administrator."""
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return None
    if not (status.st_mode & 0o222 and os.access(path, os.W_OK)):
        raise PermissionError(errno.EACCES, "it is read-only")
    return status


def inherit(draft: str, target: str, status: os.stat_result) -> bool:
    """Gives a draft the target's owner, permissions and attributes. False if it cannot have that
    owner, but only the rest."""
    owned = True
    if sys.platform != "win32":
        own = os.stat(draft)
        if (own.st_uid, own.st_gid) != (status.st_uid, status.st_gid):
            try:
                os.chown(draft, status.st_uid, status.st_gid)
            except OSError:
                owned = False
    if sys.platform == "linux":  # Access lists are among these.
        with suppress(OSError):
            for attribute in os.listxattr(target):
                with suppress(OSError):
                    os.setxattr(draft, attribute, os.getxattr(target, attribute))
    with suppress(OSError):  # Some filesystems have no permissions.
        os.chmod(draft, stat.S_IMODE(status.st_mode))
    return owned


def _rename(draft: str, target: str) -> None:
    """Windows refuses while either file is open, as it is for a moment in a virus scanner."""
    for wait in (*_WAITS, None):
        try:
            return os.replace(draft, target)
        except PermissionError:
            if sys.platform != "win32":
                raise
            if wait is None:
                raise PermissionError(errno.EACCES, "close it if it is open elsewhere") from None
            time.sleep(wait)


def _copy_over(draft: str, target: str) -> None:
    """For a file that has other names, or an owner whom a new one cannot be given. It grows first,
    so that a full disk leaves it as it was."""
    size, old = os.path.getsize(draft), os.path.getsize(target)
    try:
        with open(draft, "rb") as source, open(target, "ab") as end:
            source.seek(old)
            shutil.copyfileobj(source, end)
    except BaseException:
        os.truncate(target, old)
        raise
    with open(draft, "rb") as source, open(target, "r+b") as stream:
        shutil.copyfileobj(source, stream)
        stream.truncate(size)
        stream.flush()
        os.fsync(stream.fileno())


def refuse_overwriting(output: FilePath, inputs: Iterable[object]) -> None:
    if not os.path.isfile(output):
        return
    for given in inputs:
        if isinstance(given, str | os.PathLike) and (given == "-" or os.path.exists(given)):
            with suppress(OSError):  # Standard input may be closed.
                if os.path.samestat(os.stat(output), os.stat(0 if given == "-" else given)):
                    raise FileError(f"{inert(output)} is an input; write to another file")


def write_text(path: FilePath, text: str) -> None:
    with atomically(path) as stream:
        shown = for_terminal(text) if stream.isatty() else text
        stream.write(shown.encode(errors="backslashreplace"))


def write_bytes(path: FilePath, data: bytes) -> None:
    with atomically(path) as stream:
        stream.write(data)
