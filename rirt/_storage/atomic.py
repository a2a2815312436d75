"""Replace a file whole or not at all, one writer at a time."""

import contextlib
import glob
import os
import secrets
import shutil
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path

from rirt._errors import InputError
from rirt._text import printable


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[bool]:
    """Hold a lock that dies with the process. Yields False where there are no locks."""
    from filelock import FileLock

    # A soft lock would outlive a kill.
    lock = FileLock(path, fallback_to_soft=False)
    try:
        lock.acquire()
    except PermissionError:
        raise
    except OSError:  # some cluster file systems
        pass
    try:
        yield lock.is_locked
    finally:
        # While locked, so that a waiting writer sees it gone. On Windows filelock does this.
        if sys.platform != "win32":
            with contextlib.suppress(OSError):
                path.unlink()
        lock.release()


def _version(file: Path) -> tuple[int, int, int] | None:
    try:
        status = os.stat(file)
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def _sync(path: Path, flags: int) -> None:
    handle = os.open(path, flags)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


def check_target(path: Path) -> Path:
    """The file that writing to `path` would replace, if it can be written."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise InputError(f"The folder {target.parent} does not exist. Create it, or pick another.")
    if target.exists() and not target.is_file():
        raise InputError(f"{target} is a folder or a device. Give a file name, such as fit.nc.")
    # A rename would go through in spite of the file's own protection.
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"{target} is read-only. Make it writable, or save under another name.")
    if target.is_symlink():
        raise InputError(f"{path} is a symbolic link that leads in a circle. Choose another name.")
    return target


def _copy_permissions(source: Path, draft: Path) -> None:
    status = source.stat()
    if hasattr(os, "chown"):
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with contextlib.suppress(OSError):
                os.chown(draft, owner, group)
    with contextlib.suppress(OSError):  # not every file system has modes
        shutil.copymode(source, draft)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield an empty file to write, which takes the place of `path` if the block succeeds.

    Other writers of `path` wait meanwhile, so the block may read it and build on what it finds.
    """
    try:
        yield from _drafted(path)
    except OSError as error:
        cause = error.strerror or error
        message = f"{path} was not saved ({cause}). Any earlier file is intact."
        raise type(error)(printable(message)) from error


def _drafted(path: Path) -> Iterator[Path]:
    target = check_target(path)
    # netCDF on Windows garbles names that are not ASCII.
    plain = target.name[:40].encode("ascii", "ignore").decode()
    stem = f".{plain}.{zlib.crc32(os.fsencode(target.name)):08x}"
    with _locked(target.with_name(f"{stem}.lock")) as alone:
        if alone:
            for left_by_a_kill in target.parent.glob(f"{glob.escape(stem)}.*.tmp"):
                with contextlib.suppress(OSError):
                    left_by_a_kill.unlink()
        before = _version(target)
        draft = target.with_name(f"{stem}.{secrets.token_hex(4)}.tmp")
        draft.touch(0o600 if before else 0o666, exist_ok=False)
        try:
            yield draft
            _sync(draft, os.O_RDWR)
            if _version(target) != before:
                raise OSError("another program changed it meanwhile")
            if before:
                _copy_permissions(target, draft)
            os.replace(draft, target)
        except BaseException:
            with contextlib.suppress(OSError):
                # HDF5 keeps a file open after a failed write, and with it the disk space.
                os.truncate(draft, 0)
            with contextlib.suppress(OSError):
                draft.unlink()
            raise
        with contextlib.suppress(OSError):  # Windows cannot open a folder
            _sync(target.parent, os.O_RDONLY)
