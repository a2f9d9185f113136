"""What Unmask needs from Linux itself, and installing it on Debian or Ubuntu."""

import ctypes
import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from checkout import say

# The libraries that Qt's wheels link to but do not contain, and Debian's package for each.
QT_LIBRARIES = {
    "libdbus-1.so.3": "libdbus-1-3",
    "libEGL.so.1": "libegl1",
    "libfontconfig.so.1": "libfontconfig1",
    "libfreetype.so.6": "libfreetype6",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libstdc++.so.6": "libstdc++6",
    "libwayland-client.so.0": "libwayland-client0",
    "libwayland-cursor.so.0": "libwayland-cursor0",
    "libX11.so.6": "libx11-6",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb.so.1": "libxcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libz.so.1": "zlib1g",
    "libzstd.so.1": "libzstd1",
}
FONT_PACKAGE = "fonts-dejavu-core"
_PYTHON = f"python{sys.version_info.major}.{sys.version_info.minor}"


def missing_for_venv() -> list[str]:
    """Debian leaves ensurepip out of its Python."""
    return [] if importlib.util.find_spec("ensurepip") else [f"{_PYTHON}-venv"]


def missing_for_kernels() -> list[str]:
    compiler = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "gcc").split()[0]
    present = {
        "gcc": shutil.which(compiler),
        "libc6-dev": Path("/usr/include/stdio.h").exists(),
        f"{_PYTHON}-dev": Path(sysconfig.get_path("include"), "Python.h").exists(),
    }
    return [package for package, found in present.items() if not found]


def missing_for_qt() -> list[str]:
    missing = {package for library, package in QT_LIBRARIES.items() if not _loads(library)}
    has_font = any(Path("/usr/share/fonts").rglob("*.[ot]t[fc]"))
    return sorted(missing) + ([] if has_font else [FONT_PACKAGE])


def install(packages: list[str]) -> bool:
    """Whether they were installed. If not, the user has been told the line to run."""
    names = " ".join(packages)
    rights = _rights()
    if rights is not None:
        say(f"Installing system packages: {names}")
        apt = [*rights, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        apt += ["-o", "DPkg::Lock::Timeout=120"]
        # One unreachable source fails the update, yet the packages may still be had.
        subprocess.call([*apt, "update"], stdout=sys.stderr)
        command = [*apt, "install", "--yes", "--no-install-recommends", *packages]
        if subprocess.call(command, stdout=subprocess.DEVNULL) == 0:
            return True
    say("Some system packages are missing. Run this line, or ask an administrator to:\n")
    say(f"    sudo apt-get update && sudo apt-get install {names}\n")
    return False


def uses_apt() -> bool:
    return sys.platform == "linux" and shutil.which("apt-get") is not None


def _rights() -> list[str] | None:
    """What goes before a command to run it as root, or None if nothing will."""
    if os.geteuid() == 0:
        return []
    if not shutil.which("sudo"):
        return None
    if subprocess.call(["sudo", "--non-interactive", "true"], stderr=subprocess.DEVNULL) == 0:
        return ["sudo"]
    if not (sys.stdin and sys.stdin.isatty()):
        return None
    say("Some system packages are missing, and installing them needs your password.")
    return ["sudo"] if subprocess.call(["sudo", "true"]) == 0 else None


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


if __name__ == "__main__":
    sys.exit(0 if install(sys.argv[1:]) else 1)
