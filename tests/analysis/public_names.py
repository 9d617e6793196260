"""The public functions, classes and methods of `analysis`: its `__all__`, and the manual's."""

import inspect
import json
import re
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import analysis

_ROOT = Path(__file__).parents[2]
_MANUAL = "\n".join(path.read_text(encoding="utf-8") for path in _ROOT.glob("docs/*.md"))
_CODE = "\n".join(
    re.findall(r"(?s)```python(.*?)```", _MANUAL)
    + re.findall(r"`([^`\n]+)`", re.sub(r"(?s)```.*?```", "", _MANUAL))
)
# The manual has this word in another sense, as an attribute of a result.
_HOMONYMS = {"hazard.deterministic.scenarios"}


def _modules():
    """Those that the manual shows. It names some only in part; the release's list has those."""
    offers = json.loads((_ROOT / "tests/releases/0.2.0-offers.json").read_text(encoding="utf-8"))
    for path in {*offers, *re.findall(r"analysis(?:\.\w+)+", _CODE)}:
        if re.fullmatch(r"analysis(\.[a-z_0-9]+){2,}", path):
            parent = path.rpartition(".")[0]
            try:
                is_module = find_spec(parent).submodule_search_locations and find_spec(path)
            except (AttributeError, ModuleNotFoundError):
                continue
            if is_module:
                yield import_module(path)


def _key(value):
    return f"{value.__module__.removeprefix('analysis.')}.{value.__qualname__}"


def _find():
    words = set(re.findall(r"\w+", _CODE))
    found = [getattr(analysis, name) for name in analysis.__all__]
    for module in _modules():
        for name, value in vars(module).items():
            if name in words and getattr(value, "__module__", "") == module.__name__:
                found.append(value)
        for owner in vars(module).values():
            if inspect.isclass(owner) and owner.__module__ == module.__name__:
                for name in vars(owner):
                    shown = re.search(rf"\b{name}\(|{owner.__name__}\.{name}\b", _CODE)
                    named = shown or (name in words and "_" in name)
                    if named and name[0] != "_" and inspect.isroutine(getattr(owner, name)):
                        found.append(getattr(owner, name))
    public = {_key(value): value for value in found if callable(value)}
    return {key: public[key] for key in sorted(public.keys() - _HOMONYMS)}


PUBLIC = _find()
FUNCTIONS = {key: value for key, value in PUBLIC.items() if not inspect.isclass(value)}
