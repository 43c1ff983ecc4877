"""Writing a file as a shell's ``>`` would, but all at once wherever that changes nothing else."""

import errno
import os
import stat
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO

_MOST_LINKS = 40
# With these, a file that may be written cannot be replaced by its like.
_NOT_REPLACEABLE = {
    errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY, errno.EXDEV, errno.EINVAL, errno.ENOTSUP,
}  # fmt: skip


class _NoDraftError(Exception):
    """No file can be made that could stand in for the target. Nothing has been written."""


def check_writable(path: str) -> None:
    """Raise the error that `save` would most likely meet."""
    if _descriptor_of(path) is not None:
        return
    if os.path.isfile(path) or os.path.isdir(path):
        os.close(os.open(path, os.O_WRONLY))
    elif not os.path.exists(path):
        folder = os.path.dirname(os.path.realpath(path))
        if os.path.isdir(folder) and not os.access(
            folder, os.W_OK, effective_ids=os.access in os.supports_effective_ids
        ):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES), path)


def save(path: str, pieces: Iterable[bytes]) -> None:
    """Make these the file's contents. If there is no room for them, the old contents stay."""
    try:
        if (descriptor := _descriptor_of(path)) is not None:
            with open(descriptor, "wb", closefd=False) as stream:
                stream.writelines(pieces)
        elif not os.path.exists(path):
            _replace(os.path.realpath(path), pieces, None)
        elif not os.path.isfile(path):  # a pipe or a device
            with open(path, "wb") as stream:
                stream.writelines(pieces)
        else:
            _rewrite(path, pieces)
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from None


def _descriptor_of(path: str) -> int | None:
    """The open file that the path stands for, as /dev/stdout does. It may be appending."""
    folders = {os.path.realpath(name) for name in ("/dev/fd", "/proc/self/fd")}
    step = os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(step)
        if name.isdecimal() and os.path.realpath(folder) in folders and os.path.lexists(step):
            return int(name)
        if not os.path.islink(step):
            break
        step = os.path.join(folder, os.readlink(step))
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    return None


def _rewrite(path: str, pieces: Iterable[bytes]) -> None:
    check_writable(path)
    old, pieces = os.stat(path), iter(pieces)
    if old.st_nlink == 1:
        with suppress(_NoDraftError):
            return _replace(os.path.realpath(path), pieces, old)
    _overwrite(path, b"".join(pieces))


def _replace(target: str, pieces: Iterable[bytes], old: os.stat_result | None) -> None:
    """Put a complete draft in the target's place, or leave no trace."""
    draft = os.path.join(os.path.dirname(target), f".lptfast-{os.urandom(8).hex()}.tmp")
    mode = 0o666 if old is None else 0o600
    with ExitStack() as stack:
        try:
            file = stack.enter_context(
                open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode))
            )
            stack.callback(_discard, file, draft)
            if old is not None:
                _copy_rights(target, old, draft)
        except OSError as error:
            if old is not None and error.errno in _NOT_REPLACEABLE:
                raise _NoDraftError from None
            raise
        file.writelines(pieces)
        file.flush()
        os.fsync(file.fileno())
        file.close()
        try:
            os.replace(draft, target)
        except OSError as error:  # as for a file that is mounted into a container
            if old is None or error.errno not in _NOT_REPLACEABLE:
                raise
            _overwrite(target, Path(draft).read_bytes())


def _discard(file: IO[bytes], path: str) -> None:
    with suppress(OSError):
        file.close()
    with suppress(OSError):
        os.unlink(path)


def _copy_rights(target: str, old: os.stat_result, draft: str) -> None:
    """The owner, the mode, and the extended attributes, among which are access lists."""
    new = os.stat(draft)
    if (new.st_uid, new.st_gid) != (old.st_uid, old.st_gid):
        os.chown(draft, old.st_uid, old.st_gid)
    wanted, found = _attributes(target), _attributes(draft)
    for name in found.keys() - wanted.keys():
        os.removexattr(draft, name)
    for name, value in wanted.items() - found.items():
        os.setxattr(draft, name, value)
    os.chmod(draft, stat.S_IMODE(old.st_mode))


def _attributes(path: str) -> dict[str, bytes]:
    try:
        names = os.listxattr(path)
    except (AttributeError, OSError):  # the system has none
        return {}
    return {name: os.getxattr(path, name) for name in names}


def _overwrite(path: str, data: bytes) -> None:
    """In place. What reaches past the old end goes first, as that is what a full disk refuses."""
    old_size = os.stat(path).st_size
    try:
        _write_at(path, old_size, data[old_size:])
    except BaseException:
        os.truncate(path, old_size)
        raise
    _write_at(path, 0, data[:old_size])
    os.truncate(path, len(data))


def _write_at(path: str, offset: int, data: bytes) -> None:
    with open(
        path, "wb", opener=lambda name, flags: os.open(name, flags & ~(os.O_TRUNC | os.O_CREAT))
    ) as file:
        file.seek(offset)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
