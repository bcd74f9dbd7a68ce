"""Safe output: a file is written whole or not at all, and text cannot steer a terminal."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from legsym.errors import ProblemError


def printable(text: str) -> str:
    """Text without the control characters that a terminal would obey. Line breaks and tabs stay."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one as it was. Text is written as UTF-8."""
    data = content.encode() if isinstance(content, str) else content
    with _naming_faults(path):
        if _is_device(path):
            Path(path).write_bytes(data)
            return
        with _draft_beside(path) as (target, draft):
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)


def require_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a path that `write_atomically` would fail on. Nothing is changed."""
    with _naming_faults(path):
        if not _is_device(path):
            with _draft_beside(path):
                pass


def _is_device(path: str | os.PathLike[str]) -> bool:
    """A pipe or a device is written to, never replaced."""
    return Path(path).exists() and not Path(path).is_file() and not Path(path).is_dir()


@contextmanager
def _draft_beside(path: str | os.PathLike[str]) -> Iterator[tuple[Path, Path]]:
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise ProblemError(f"cannot write {path}: it is a folder; give a file name")
    if not target.parent.is_dir():
        raise ProblemError(f"cannot write {path}: there is no folder {Path(path).parent}")
    if target.exists() and not os.access(target, os.W_OK):
        raise ProblemError(f"cannot write {path}: the file is read-only")
    draft = target.with_name(f".legsym-{secrets.token_hex(6)}.tmp")
    draft.touch(exist_ok=False)
    try:
        yield target, draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _naming_faults(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as fault:
        raise ProblemError(f"cannot write {path}: {getattr(fault, 'strerror', None) or fault}") from None
