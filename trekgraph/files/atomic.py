"""Write a file whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

from trekgraph.errors import FileError


def require_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a read-only file, which renaming would replace. Its mode counts even for root."""
    if os.path.isfile(path) and not (os.stat(path).st_mode & 0o222 and os.access(path, os.W_OK)):
        raise FileError(f"Cannot write {os.fspath(path)}: the file is read-only.")


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one as it was."""
    require_writable(path)
    target = Path(os.path.realpath(path))
    draft = target.parent / f".trekgraph-{secrets.token_hex(6)}.tmp"
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a pipe cannot be replaced
            Path(path).write_bytes(content)
            return
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise FileError(f"Cannot write {os.fspath(path)}: {error.strerror}.") from error
