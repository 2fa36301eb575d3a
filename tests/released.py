"""List the public names, parameters and flags: `python -m tests.released` prints them as JSON."""

import contextlib
import dataclasses
import inspect
import io
import json
import pkgutil
import re
from importlib import import_module

import river_sddm
from river_sddm._cli import main


def parameters(function):
    """Each parameter's name, with `*` before if it is keyword-only and `=` after if optional."""
    marks = {"KEYWORD_ONLY": "*", "VAR_POSITIONAL": "args:", "VAR_KEYWORD": "kwargs:"}
    return [
        marks.get(p.kind.name, "")
        + p.name
        + "=" * (p.default is not p.empty or "VAR" in p.kind.name)
        for p in inspect.signature(function).parameters.values()
    ]


def names(module_name):
    """By dotted name, the parameters of what can be called, and `None` for the rest."""
    module = import_module(module_name)
    found = {}
    for name in {*getattr(module, "__all__", ()), *filter(_is_public, vars(module))}:
        value = getattr(module, name)
        if name in getattr(module, "__all__", ()) or _module_of(value) == module_name:
            found[name] = parameters(value) if _module_of(value) and _has_own_call(value) else None
            if inspect.isclass(value):
                found |= {f"{name}.{member}": held for member, held in _members(value).items()}
    return dict(sorted(found.items()))


def flags(*command):
    """The flags, commands and choices in a command's help."""
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main([*command, "--help"])
    choices = re.findall(r"\{([\w,]+)\}", out.getvalue())
    words = re.findall(r"(?<![\w-])--?[a-z][\w-]*", out.getvalue())
    return sorted({*words, *(choice for group in choices for choice in group.split(","))})


def _members(cls):
    ours = [base for base in cls.__mro__ if _module_of(base)]
    members = {name for base in ours for name in filter(_is_public, vars(base))}
    found = {field.name: None for field in _fields(cls)}
    for name in members:
        value = getattr(cls, name)
        found[name] = parameters(value) if inspect.isroutine(value) and callable(value) else None
    return found


def _fields(cls):
    return dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()


def _has_own_call(value):
    return not (inspect.isclass(value) and issubclass(value, dict | Warning))


def _module_of(value):
    module = getattr(value, "__module__", "")
    return module if callable(value) and module.startswith("river_sddm") else None


def _is_public(name):
    return not name.startswith("_")


if __name__ == "__main__":
    inner = filter(_is_public, (info.name for info in pkgutil.iter_modules(river_sddm.__path__)))
    modules = {name: names(name) for name in ["river_sddm", *(f"river_sddm.{m}" for m in inner)]}
    commands = {command: flags(*command.split()) for command in ("", "detect", "demo")}
    text = json.dumps({"modules": modules, "commands": commands}, indent=2)
    print(re.sub(r"\[[^]]*\]", lambda listed: " ".join(listed[0].split()), text))
