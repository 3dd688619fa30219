"""Writes a file, all or nothing."""

import os
import stat
from pathlib import Path


def write_file(path: Path, text: str, *, durable: bool = True) -> None:
    """Replaces the file in one step, so that after any failure the previous one is still there. Unless it
    is `durable`, a loss of power may damage it."""
    data = text.encode("utf-8", "backslashreplace")
    if path.exists() and not path.is_file():
        # A device or a pipe cannot be replaced, and holds nothing to keep.
        path.write_bytes(data)
        return
    target = Path(os.path.realpath(path))
    if not target.parent.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".pdefs-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            if durable:
                os.fsync(file.fileno())
        if target.exists():
            # Renaming asks only for the folder's permission. A file that may not be written is not replaced either.
            os.close(os.open(target, os.O_WRONLY))
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
