"""ngspice's start-up file, and the folders in which it makes ngspice look for includes."""

import os
import re
from pathlib import Path

_NAMES = (".spiceinit", "spice.rc")
_SET_PATH = re.compile(r"^[ \t]*+set(?:cs)?[ \t]++sourcepath[ \t]*+=(.*)", re.I | re.MULTILINE)
_WORD = re.compile(r'"([^"]*+)"|([^\s()"]++)')


def startup_file(folder: Path) -> Path | None:
    """Return the start-up file in a folder, under either of its names."""
    return next((folder / name for name in _NAMES if os.access(folder / name, os.R_OK)), None)


def search_path(home: Path) -> list[Path]:
    """Return the folders that ngspice searches if it starts in `home`, in order."""
    entries = list(filter(None, [os.environ.get("NGSPICE_INPUT_DIR")]))
    folders = os.environ.get("SPICE_USERINIT_DIR"), str(home), os.environ.get("HOME")
    if startup := next(filter(None, (startup_file(Path(one)) for one in folders if one)), None):
        for setting in _SET_PATH.findall(startup.read_text("utf-8", "replace")):
            words = (quoted or bare for quoted, bare in _WORD.findall(setting.partition(")")[0]))
            listed = (entries if word == "$sourcepath" else [word] for word in words)
            entries = list(dict.fromkeys(entry for some in listed for entry in some))
    return [home, *(home / expanded(entry) for entry in entries)]


def expanded(path: str) -> Path:
    """Replace a path's leading `~` and its environment variables."""
    return Path(os.path.expandvars(re.sub(r"^~(?=/)", "$HOME", path)))
