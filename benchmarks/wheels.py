"""Published packages, downloaded and unpacked but never installed."""

import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterable
from pathlib import Path

_STORE = Path(tempfile.gettempdir()) / "pdefs-packages"


def expanded(arguments: Iterable[str]) -> list[str]:
    """Each argument is a `name==version`, a folder, or a file that lists those."""
    return [each for one in arguments for each in (Path(one).read_text().split() if Path(one).is_file() else [one])]


def folder_of(wanted: str) -> Path:
    """The folder that is named, or the one that holds the contents of the wheel of `name==version`."""
    if Path(wanted).is_dir():
        return Path(wanted).resolve()
    if "==" not in wanted:
        sys.exit(f"{wanted} is neither a folder, a list nor a name==version")
    folder = _STORE / wanted.replace("==", "-")
    if not folder.is_dir():
        _STORE.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=_STORE) as scratch:
            flags = ["--quiet", "--no-deps", "--only-binary=:all:", "--platform=any", f"--dest={scratch}"]
            if subprocess.run([sys.executable, "-m", "pip", "download", *flags, wanted]).returncode:
                sys.exit(f"{wanted} could not be downloaded")
            (wheel,) = Path(scratch).glob("*.whl")
            with zipfile.ZipFile(wheel) as archive:
                archive.extractall(Path(scratch, "contents"))
            Path(scratch, "contents").rename(folder)
    return folder
