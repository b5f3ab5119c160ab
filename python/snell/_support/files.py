"""Writing a file so that nothing is lost, and nobody new can read it."""

import contextlib
import os
import secrets
import stat
from pathlib import Path


def _sync_folder(folder: Path) -> None:
    """A new name lasts through a power cut only once its folder is synced. Not every file system offers that."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _replace(target: Path, text: str, old: os.stat_result | None) -> None:
    draft = target.parent / f".snell-{secrets.token_hex(8)}.tmp"
    # A draft of an existing file is its owner's alone until it has that file's group and mode.
    mode = 0o666 if old is None else 0o600
    try:
        with open(
            draft, "x", encoding="ascii", opener=lambda name, flags: os.open(name, flags, mode)
        ) as file:
            file.write(text)
            file.flush()
            if old is not None:
                for owners in ((-1, old.st_gid), (old.st_uid, -1)):
                    with contextlib.suppress(OSError):
                        os.fchown(file.fileno(), *owners)
                os.fchmod(file.fileno(), stat.S_IMODE(old.st_mode))
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        if os.path.lexists(draft):
            draft.unlink()
    _sync_folder(target.parent)


def write_whole(path: Path, text: str) -> None:
    """A file appears whole or not at all, and one that was there stays until then. A pipe or a device is written to."""
    try:
        old = path.stat() if path.exists() else None
        if old is None or stat.S_ISREG(old.st_mode):
            _replace(Path(os.path.realpath(path)), text, old)
        else:
            path.write_text(text, encoding="ascii")
    except OSError as error:
        raise type(error)(error.errno, error.strerror, os.fspath(path)) from None
