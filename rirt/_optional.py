"""Import an optional package when a feature first needs it."""

import importlib
from types import ModuleType

from rirt._errors import MissingExtraError

EXTRAS = {
    "matplotlib": "plot",
    "distributed": "dask",
    "rdata": "r",
    "openpyxl": "excel",
    "xlrd": "excel",
    "pyreadstat": "spss",
    "pyarrow": "parquet",
    "jinja2": "report",
}


def _missing(package: str, purpose: str) -> MissingExtraError:
    return MissingExtraError(
        f'{purpose} needs {package}. Install it with: pip install "rirt[{EXTRAS[package]}]"'
    )


def require(module: str, purpose: str) -> ModuleType:
    """Import `module`, or say which extra `purpose` (such as "Plotting") needs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise _missing(module.partition(".")[0], purpose) from error
