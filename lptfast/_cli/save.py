"""Writing a file as a shell's ``>`` would, but all at once wherever that changes nothing else."""

import errno
import os
import stat
from contextlib import suppress

_MOST_LINKS = 40
# With these, a file that may be written cannot be replaced by its like.
_NOT_REPLACEABLE = {
    errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY, errno.EXDEV, errno.EINVAL, errno.ENOTSUP,
}  # fmt: skip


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


def save(path: str, data: bytes) -> None:
    """Make `data` the file's contents. If there is no room for it, the old contents stay."""
    try:
        if (descriptor := _descriptor_of(path)) is not None:
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
        elif not os.path.exists(path):
            _replace(os.path.realpath(path), data, None)
        elif not os.path.isfile(path):  # a pipe or a device
            with open(path, "wb") as stream:
                stream.write(data)
        else:
            _rewrite(path, data)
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


def _rewrite(path: str, data: bytes) -> None:
    check_writable(path)
    old = os.stat(path)
    if old.st_nlink == 1:
        try:
            return _replace(os.path.realpath(path), data, old)
        except OSError as error:
            if error.errno not in _NOT_REPLACEABLE:
                raise
    _overwrite(path, data, old.st_size)


def _replace(target: str, data: bytes, old: os.stat_result | None) -> None:
    """Put a complete draft in the target's place, or leave no trace."""
    draft = os.path.join(os.path.dirname(target), f".lptfast-{os.urandom(8).hex()}.tmp")
    mode = 0o666 if old is None else 0o600
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            if old is not None:
                _copy_rights(target, old, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            os.unlink(draft)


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


def _overwrite(path: str, data: bytes, old_size: int) -> None:
    """In place. What reaches past the old end goes first, as that is what a full disk refuses."""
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
