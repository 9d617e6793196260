"""Keeping the import paths of earlier releases, for modules that have moved."""

import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType


class _Aliases(MetaPathFinder, Loader):
    def __init__(self, moved: Mapping[str, str]) -> None:
        self.moved = moved

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in self.moved else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self.moved[module.__name__])


def keep_old_paths(package: str, moved: Mapping[str, str]) -> None:
    """Importing an old path then gives the very module at the new one, both within `package`."""
    sys.meta_path.append(_Aliases({f"{package}.{k}": f"{package}.{v}" for k, v in moved.items()}))
