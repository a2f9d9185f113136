"""Compiles the kernels. Everything else about the package is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNELS = Path("engine", "kernels")
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
}


class BuildKernels(build_ext):
    def build_extensions(self) -> None:
        # No -march: a build must run on any processor of its platform.
        gcc_like = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-fopenmp-simd"]
        for extension in self.extensions:
            is_msvc = self.compiler.compiler_type == "msvc"
            extension.extra_compile_args = ["/O2"] if is_msvc else gcc_like
        super().build_extensions()


def kernel_extensions() -> list[Extension]:
    """Every kernel, or only those named in UNMASK_KERNELS."""
    wanted = os.environ.get("UNMASK_KERNELS", "").split()
    return [
        Extension(
            f"engine.kernels.{source.stem}",
            [source.as_posix()],
            include_dirs=[KERNELS.as_posix()],
            depends=[header.as_posix() for header in KERNELS.glob("*.h")],
        )
        for source in sorted(KERNELS.glob("[a-z]*.py"))
        if source.stem in wanted or not wanted
    ]


setup(
    ext_modules=cythonize(kernel_extensions(), build_dir="build", compiler_directives=DIRECTIVES),
    cmdclass={"build_ext": BuildKernels},
)
