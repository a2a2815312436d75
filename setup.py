"""Build the compiled core. Everything else is in pyproject.toml.

RIRT_CHECKED=1 turns Cython's bounds checks on.
"""

import os
import sysconfig
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

CHECKED = os.environ.get("RIRT_CHECKED") == "1"
# Free-threaded Pythons have no stable ABI.
ABI3 = not sysconfig.get_config_var("Py_GIL_DISABLED")


class BuildCore(build_ext):
    def build_extension(self, extension: Extension) -> None:
        if self.compiler.compiler_type != "msvc":
            debug = [] if CHECKED else ["-g0"]
            extension.extra_compile_args = ["-O3", "-ffp-contract=fast", "-pthread", *debug]
            extension.extra_link_args = ["-pthread"]
        super().build_extension(extension)


core = Extension(
    "rirt._core",
    ["rirt/_core.pyx", *sorted(glob("rirt/_kernel/*.c"))],
    depends=sorted(glob("rirt/_kernel/*.h")),
    define_macros=[("Py_LIMITED_API", "0x030B0000")] if ABI3 else [],
    py_limited_api=ABI3,
)
directives = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
}
setup(
    packages=[*find_packages(include=["rirt", "rirt.*"]), "rirt._datasets"],
    package_dir={"rirt._datasets": "datasets"},
    package_data={"rirt": ["py.typed", "*.pyi"], "rirt._datasets": ["*.nc", "README.md"]},
    include_package_data=False,
    # Forced, because Cython does not notice that the directives have changed.
    ext_modules=cythonize([core], compiler_directives=directives, force=True),
    cmdclass={"build_ext": BuildCore},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if ABI3 else {},
)
