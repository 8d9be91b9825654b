"""Lists everything that a program may rely on, a line each. At a release: python -m tests.surface"""

import inspect
import re
from pathlib import Path

import click

import dawsync
import dawsync.effects
from dawsync.cli import COMMANDS, program

# Reached through results rather than imported. These are what the manual names.
ANALYSIS = """onsets beats downbeats slices bpm runner_up_bpm meter key tempi confidence bar_confidence unsure_bars
duration notes edits settings made_by tempo_map""".split()  # noqa: SIM905


def python_names():
    for module in (dawsync, dawsync.effects):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path
            if inspect.isfunction(thing) or (inspect.isclass(thing) and not issubclass(thing, Exception)):
                yield from arguments(path, thing)
            if inspect.isclass(thing) and not issubclass(thing, Exception):
                yield from members(path, thing)


def members(path, kind):
    for name in {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}:
        member = getattr(kind, name, None)
        is_effect_machinery = ".effects." in path and name in (
            "start",
            "value",
            "curve",
            "adds",
            "needs_stereo",
        )
        is_inherited_data = kind is dawsync.Analysis and name not in vars(kind) and name not in ANALYSIS
        if not (name.startswith("_") or is_effect_machinery or is_inherited_data):
            yield f"{path}.{name}"
            if inspect.isfunction(member) or inspect.ismethod(member):
                yield from arguments(f"{path}.{name}", member)


def arguments(path, function):
    if function is dawsync.Analysis:  # made by `analyze` and `load` alone
        return
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, parameter in enumerate(parameters):
        yield f"{path}({parameter.name}=)"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{path}({parameter.name} in place {place})"
        if parameter.default is parameter.empty and parameter.kind is not parameter.VAR_KEYWORD:
            yield f"{path}({parameter.name} is required)"


def flags():
    for name in COMMANDS:
        yield f"dawsync {name}"
        for option in program.get_command(None, name).params:
            if isinstance(option, click.Option):
                value = "" if option.is_flag or option.count else " VALUE"
                yield from (f"dawsync {name} {flag}{value}" for flag in option.opts)
                yield from (
                    f"dawsync {name} {option.opts[-1]} {c}" for c in getattr(option.type, "choices", ())
                )
                if option.required:
                    yield f"dawsync {name} {option.opts[-1]} is required"


def osc_addresses():
    """Those of the manual. The tests of `live` hold the product to it."""
    manual = (Path(dawsync.__file__).parent.parent / "docs/live.md").read_text("utf-8")
    return [f"OSC {address}" for address in re.findall(r"`(/(?:dawsync|tempo|live)/[\w/]+)`", manual)]


def surface():
    return {*python_names(), *flags(), *osc_addresses()}


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
