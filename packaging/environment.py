"""The checkout's .venv, with the pinned packages in it and the kernels compiled for it."""

import hashlib
import json
import os
import subprocess
import sys
import tomllib
import venv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import system_packages
from checkout import say

_COMPILER_ADVICE = {
    "win32": "Microsoft's Build Tools for Visual Studio, with “Desktop development with C++”",
    "darwin": "Apple's command line tools (xcode-select --install)",
}.get(sys.platform, "gcc and Python's development headers")


class Environment:
    """Each step records a digest of its inputs, and is repeated only when that changes."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._folder = root / ".venv"
        self._kernels = root / "engine" / "kernels"
        self._constraints = root / "constraints.txt"
        self._record = self._folder / "unmask-setup.json"
        in_venv = "Scripts/python.exe" if sys.platform == "win32" else "bin/python"
        self.python = self._folder / in_venv

    def prepare(self, *extras: str, needs_qt: bool = False) -> None:
        """Does all that is out of date, or exits with a message that says what to do."""
        is_ready = not self.stale_requirements(extras) and not self.stale_kernels()
        if system_packages.uses_apt():
            self._install_system_packages(is_ready, needs_qt)
        if is_ready:
            return
        with _one_at_a_time(self._root):
            if not self._has_pip():
                self._create()
            self._install_requirements(extras)
            self._compile_kernels()

    def stale_requirements(self, extras: tuple[str, ...]) -> dict[str, list[str]]:
        """The groups of pyproject.toml that are not installed as now written."""
        settings = tomllib.loads((self._root / "pyproject.toml").read_text(encoding="utf-8"))
        project = settings["project"]
        groups = {"base": settings["build-system"]["requires"] + project["dependencies"]}
        groups |= {extra: project["optional-dependencies"][extra] for extra in extras}
        done = self._done()
        return {
            group: names
            for group, names in groups.items()
            if done.get(f"packages {group}") != _digest([self._constraints], *names)
        }

    def stale_kernels(self) -> dict[str, str]:
        """The digest of each kernel that is not compiled from its present sources."""
        shared = [self._root / "setup.py", self._constraints]
        shared += sorted([*self._kernels.glob("*.pxd"), *self._kernels.glob("*.h")])
        common = _digest(shared)
        done = self._done()
        compiled = {path.name.partition(".")[0] for path in self._compiled_kernels()}
        digests = {path.stem: _digest([path], common) for path in self._kernels.glob("[a-z]*.py")}
        return {
            name: digest
            for name, digest in sorted(digests.items())
            if name not in compiled or done.get(f"kernel {name}") != digest
        }

    def _install_system_packages(self, is_ready: bool, needs_qt: bool) -> None:
        for_build = []
        if not is_ready:
            for_build += [] if self._has_pip() else system_packages.missing_for_venv()
            for_build += system_packages.missing_for_kernels() if self.stale_kernels() else []
        for_qt = system_packages.missing_for_qt() if needs_qt or not is_ready else []
        missing = for_build + for_qt
        # The command line works without Qt's libraries, apart from its reports.
        if missing and not system_packages.install(missing) and (for_build or needs_qt):
            sys.exit(1)

    def _has_pip(self) -> bool:
        command = [str(self.python), "-c", "import pip"]
        return self.python.exists() and subprocess.call(command, stderr=subprocess.DEVNULL) == 0

    def _create(self) -> None:
        say("Creating the environment in .venv")
        try:
            venv.create(self._folder, clear=True, symlinks=sys.platform != "win32", with_pip=True)
        except subprocess.CalledProcessError as error:
            sys.exit(f"This Python could not create an environment with pip in it: {error}")

    def _install_requirements(self, extras: tuple[str, ...]) -> None:
        groups = self.stale_requirements(extras)
        if not groups:
            return
        say("Installing Python packages")
        command = [str(self.python), "-m", "pip", "install", "--disable-pip-version-check"]
        command += ["--quiet", "--constraint", self._constraints.name]
        command += [name for names in groups.values() for name in names]
        if subprocess.call(command, cwd=self._root, stdout=sys.stderr):
            sys.exit(
                "The Python packages could not be installed; pip's reason is above. "
                "Set-up needs an internet connection. Run the same command to try again."
            )
        for group, names in groups.items():
            self._mark_done(f"packages {group}", _digest([self._constraints], *names))

    def _compile_kernels(self) -> None:
        stale = self.stale_kernels()
        if not stale:
            return
        say(f"Compiling {len(stale)} kernel(s)")
        # Cython goes by the files' dates, which a copy or an archive can set back.
        for name in stale:
            (self._root / "build" / "engine" / "kernels" / f"{name}.c").unlink(missing_ok=True)
        cores = min(os.cpu_count() or 1, len(stale))
        shares = [list(stale)[core::cores] for core in range(cores)]
        command = [str(self.python), "setup.py", "--quiet", "build_ext", "--inplace", "--force"]
        builds = [
            subprocess.Popen(
                command,
                cwd=self._root,
                env={**os.environ, "UNMASK_KERNELS": " ".join(share)},
                stdout=sys.stderr,
            )
            for share in shares
        ]
        statuses = [build.wait() for build in builds]
        if any(statuses):
            sys.exit(
                "The kernels could not be compiled; the reason is above. "
                f"Compiling needs {_COMPILER_ADVICE}."
            )
        for name, digest in stale.items():
            self._mark_done(f"kernel {name}", digest)

    def _compiled_kernels(self) -> list[Path]:
        return [*self._kernels.glob("*.so"), *self._kernels.glob("*.pyd")]

    def _done(self) -> dict[str, str]:
        try:
            done: dict[str, str] = json.loads(self._record.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return {}
        return done if self.python.exists() and done.get("python") == self._interpreter() else {}

    def _mark_done(self, step: str, digest: str) -> None:
        done = {**self._done(), "python": self._interpreter(), step: digest}
        self._record.write_text(json.dumps(done, indent=1), encoding="utf-8")

    def _interpreter(self) -> str:
        """Changes when an upgrade of the system puts another Python behind the link."""
        return self.python.resolve().name


def _digest(files: list[Path], *words: str) -> str:
    parts = [*(path.read_bytes() for path in files), *(word.encode() for word in words)]
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


@contextmanager
def _one_at_a_time(root: Path) -> Iterator[None]:
    """A second command started during set-up waits for the first, except on Windows."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    (root / "build").mkdir(exist_ok=True)
    with (root / "build" / "setup.lock").open("wb") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield
