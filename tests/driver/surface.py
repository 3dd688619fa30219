"""Describes the public interface as plain data. `released/interface.json` is what this gave at the last release."""

import dataclasses
import enum
import inspect
import re
from importlib import import_module

import typer

import pdefs
from pdefs.checking.configuration import KEYS
from pdefs.checking.exit_codes import ExitCode
from pdefs.cli.application import COMMANDS


def surface():
    things = {name: getattr(pdefs, name) for name in pdefs.__all__}
    classes = {name: thing for name, thing in things.items() if inspect.isclass(thing)}
    forms = {name: one for name, one in vars(pdefs.PartialFunction).items() if inspect.isfunction(one)}
    return {
        "names": sorted(things),
        "signatures": {name: _parameters(one) for name, one in things.items() if inspect.isfunction(one)}
        | {name: _parameters(one) for name, one in classes.items() if dataclasses.is_dataclass(one)}
        | {f"PartialFunction.{name}": _parameters(one) for name, one in forms.items() if not name.startswith("_")},
        "members": {name: _members(one) for name, one in classes.items() if issubclass(one, enum.Enum)},
        "bases": {name: one.__base__.__name__ for name, one in classes.items() if issubclass(one, Exception)},
        "commands": {name: _command(name) for name in COMMANDS},
        "keys": sorted(KEYS),
        "exit codes": sorted(map(int, ExitCode)),
    }


def _parameters(function):
    """Each as `KIND name=default`, without the address in a sentinel's text."""
    parameters = inspect.signature(function).parameters.values()
    return [re.sub(r" at 0x\w+", "", f"{one.kind.name} {one.replace(annotation=one.empty)}") for one in parameters]


def _members(enumeration):
    return [f"{member.name}={member.value}" for member in enumeration]


def _command(name):
    application = typer.Typer(add_completion=False)
    application.command()(getattr(import_module(f"pdefs.cli.commands.{name}"), name))
    parameters = typer.main.get_command(application).params
    flags = [one for one in parameters if one.param_type_name == "option"]
    return {
        "arguments": [f"{one.name}{'' if one.required else '?'}" for one in parameters if one not in flags],
        "flags": sorted(
            spelling + ("" if flag.is_flag else " VALUE") + (" ..." if flag.multiple else "")
            for flag in flags
            for spelling in (*flag.opts, *flag.secondary_opts)
        ),
    }
