"""What earlier releases offered is still offered.

To record a release, run this file as a script with the release's commit as argument.
"""

import argparse
import dataclasses
import inspect
import json
import re
import sys
from operator import attrgetter
from pathlib import Path

import pytest

import mne_dynnet as dn
from mne_dynnet.commands.main import make_parser
from mne_dynnet.pipelines.options.events import EventOptions
from mne_dynnet.pipelines.options.resting import RestingOptions

RECORDS = Path(__file__).parent / "fixtures" / "released-interface"
API_PAGE = Path(__file__).parents[1] / "doc" / "api.rst"
DECLARED = {"analyze_events": EventOptions, "analyze_resting": RestingOptions}
# Defaults that misled; doc/upgrading.rst names the value that restores each.
CHANGED_DEFAULTS = {
    "d8f84df": {
        "analyze_events margin",
        "events --margin",
        "analyze_resting density",
        "resting --density",
    },
    "c359b2a": set(),
}


def describe_parameters(function):
    described = {}
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        if one.kind in (one.VAR_KEYWORD, one.VAR_POSITIONAL):
            continue
        default = "required" if one.default is one.empty else repr(one.default)
        described[one.name] = [None if one.kind is one.KEYWORD_ONLY else place, default]
    return described


def describe_pipeline(function, options):
    """Give the default that applies where the signature leaves an argument unset."""
    described = describe_parameters(function)
    for name, declared in options.declarations().items():
        if declared.is_unset(inspect.signature(function).parameters[name].default):
            described[name][1] = repr(declared.default)
    if options is EventOptions:  # The band is left to the default estimator.
        freqs = dn.estimators.get_estimator(options.estimator).freqs
        described["band"][1] = f"({min(freqs):g}, {max(freqs):g})"
    return described


def describe_name(name):
    """Return the parameters of a function, or of a class and all of its members."""
    offered = attrgetter(name)(dn)
    if name in DECLARED:
        return {name: describe_pipeline(offered, DECLARED[name])}
    if not inspect.isclass(offered):
        return {name: describe_parameters(offered)}
    is_error = issubclass(offered, Exception)
    described = {name: {} if is_error else describe_parameters(offered)}
    if dataclasses.is_dataclass(offered):
        described |= {f"{name}.{one.name}": {} for one in dataclasses.fields(offered)}
    for base in reversed(offered.__mro__):
        if base.__module__.startswith("mne_dynnet"):
            for member, value in vars(base).items():
                if not member.startswith(("_", "set_")):
                    is_method = inspect.isfunction(value)
                    described[f"{name}.{member}"] = (
                        describe_parameters(value) if is_method else {}
                    )
    return described


def default_of(action, parser):
    """Return the value that applies if a flag is left out, unless it sets an entry."""
    for declared in parser.get_default("declarations").values():
        for flag in declared.flags:
            if flag.name in (*action.option_strings, action.dest) and not flag.key:
                return flag.keywords.get("default", declared.default)
    return None


def describe_commands():
    [commands] = (
        action
        for action in make_parser()._actions
        if isinstance(action, argparse._SubParsersAction)
    )
    return {
        f"{command} {flag}": {
            "nargs": action.nargs,
            "choices": list(action.choices or ()),
            "required": action.required,
            "default": repr(default_of(action, parser)),
        }
        for command, parser in commands.choices.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


def record(commit):
    page = API_PAGE.read_text(encoding="utf-8")
    names = {}
    for name in re.findall(r"^   (\w[\w.]*)$", page, re.MULTILINE):
        names[name] = describe_name(name)
    sections = []
    for title, entries in {"names": names, "flags": describe_commands()}.items():
        rows = (f"{json.dumps(key)}: {json.dumps(v)}" for key, v in entries.items())
        sections.append(f'"{title}": {{\n' + ",\n".join(rows) + "\n}")
    with (RECORDS / f"{commit}.json").open("x", encoding="utf-8") as file:
        file.write("{" + ",\n".join(sections) + "}\n")


@pytest.fixture(scope="module", params=sorted(one.stem for one in RECORDS.iterdir()))
def released(request):
    text = (RECORDS / f"{request.param}.json").read_text(encoding="utf-8")
    return json.loads(text) | {"changed": CHANGED_DEFAULTS[request.param]}


def broken_promises(member, then, now):
    for name, (place, default) in then.items():
        if name not in now:
            yield f"{member} lost {name}"
        elif place not in (None, now[name][0]):
            yield f"{member} moved {name}"
        elif default not in ("required", now[name][1]):
            yield f"{member} {name}"
    for name, (_, default) in now.items():
        if name not in then and default == "required":
            yield f"{member} now requires {name}"


def test_released_names_and_arguments(released):
    broken = set()
    for name, members in released["names"].items():
        present = describe_name(name)
        for member, then in members.items():
            assert member in present
            broken |= set(broken_promises(member, then, present[member]))
    assert broken == {one for one in released["changed"] if "--" not in one}


def test_released_flags(released):
    present, changed = describe_commands(), set()
    for flag, then in released["flags"].items():
        now = present[flag]
        assert now["nargs"] == then["nargs"], flag
        assert now["required"] <= then["required"], flag
        assert not now["choices"] or set(then["choices"]) <= set(now["choices"]), flag
        # These stood for a flag that was not given, whatever applied then.
        had_value = then["nargs"] != 0 and then["default"] not in ("None", "[]")
        if had_value and now["default"] != then["default"]:
            changed.add(flag)
    assert changed == {one for one in released["changed"] if "--" in one}


def test_released_limits_can_be_assigned(monkeypatch):
    for name in ("MAX_CHANNELS", "MAX_EPOCH_SAMPLES", "MAX_RESULT_BYTES"):
        monkeypatch.setattr(dn.limits, name, 3)
    with pytest.raises(ValueError, match="limit of 3"):
        dn.limits.check_recording_size(4)


if __name__ == "__main__":
    record(sys.argv[1])
