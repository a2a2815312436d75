"""Build the compiled core. Everything else is in pyproject.toml.

RIRT_CHECKED=1 turns Cython's bounds checks on.
RIRT_NEED_VECTORS=1 fails rather than build without the vector paths.
"""

import os
import runpy
import sysconfig
from glob import glob
from pathlib import Path
from shutil import which

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError

CHECKED = os.environ.get("RIRT_CHECKED") == "1"
# Free-threaded Pythons have no stable ABI.
ABI3 = not sysconfig.get_config_var("Py_GIL_DISABLED")
OPTIMISE = ["-O3", "-ffp-contract=fast"]
CLANG_TARGETS = {"win-amd64": "x86_64-pc-windows-msvc", "win-arm64": "aarch64-pc-windows-msvc"}


def find_clang_cl(cl: str) -> str | None:
    """On the PATH, or where LLVM's installer or the Visual Studio of this `cl` puts it."""
    tools = [folder for folder in Path(cl).parents if folder.name == "Tools"]
    folders = [Path(os.environ.get("PROGRAMFILES", "C:/Program Files"), "LLVM", "bin")]
    folders += [folder / "Llvm" / "x64" / "bin" for folder in tools]
    return which("clang-cl") or which("clang-cl", path=os.pathsep.join(map(str, folders)))


class BuildCore(build_ext):
    def build_extension(self, extension: Extension) -> None:
        if self.compiler.compiler_type != "msvc":
            # With sanitisers too, -O3 would take minutes to compile.
            debug = ["-O1", "-g1"] if CHECKED else ["-g0"]
            extension.extra_compile_args = [*OPTIMISE, "-pthread", *debug]
            extension.extra_link_args = ["-pthread"]
        elif self.built_with_clang_cl(extension):
            return
        else:
            self.warn("Without clang-cl, rirt has no vector paths and is several times slower.")
        super().build_extension(extension)

    def built_with_clang_cl(self, extension: Extension) -> bool:
        """It takes MSVC's flags, headers and linker, but also the kernel's GNU C."""
        if not self.compiler.initialized:
            self.compiler.initialize(self.plat_name)
        cl = self.compiler.cc
        if self.plat_name not in CLANG_TARGETS or not (clang_cl := find_clang_cl(cl)):
            return False
        self.compiler.cc = clang_cl
        extension.extra_compile_args = [
            f"--target={CLANG_TARGETS[self.plat_name]}",
            "-Wno-unused-command-line-argument",
            *(f"/clang:{flag}" for flag in OPTIMISE),
        ]
        try:
            super().build_extension(extension)
        except CCompilerError:
            self.compiler.cc, extension.extra_compile_args = cl, []
            return False
        return True


core = Extension(
    "rirt._core",
    ["rirt/_core.pyx", *sorted(glob("rirt/_kernel/*.c"))],
    depends=sorted(glob("rirt/_kernel/*.h")),
    define_macros=[("Py_LIMITED_API", "0x030B0000")] if ABI3 else [],
    py_limited_api=ABI3,
)
if os.environ.get("RIRT_NEED_VECTORS") == "1":
    core.define_macros.append(("RIRT_NEED_VECTORS", "1"))
directives = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
}
page = runpy.run_path("tools/pypi_page.py")["page"](Path.cwd())
setup(
    long_description=page.text,
    long_description_content_type="text/markdown",
    project_urls=page.urls,
    packages=[*find_packages(include=["rirt", "rirt.*"]), "rirt._datasets"],
    py_modules=["_rirt_launcher"],
    package_dir={"rirt._datasets": "datasets"},
    package_data={
        "rirt": ["py.typed", "*.pyi"],
        "rirt._report": ["templates/*", "scripts/*", "style.css"],
        "rirt._datasets": ["*.nc", "README.md"],
    },
    include_package_data=False,
    # Forced, because Cython does not notice that the directives have changed.
    ext_modules=cythonize([core], compiler_directives=directives, force=True),
    cmdclass={"build_ext": BuildCore},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if ABI3 else {},
)
