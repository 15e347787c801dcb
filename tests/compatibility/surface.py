"""Describe the public interface. Run in a release's checkout, this prints its surface.json."""

import dataclasses
import inspect
import json
from functools import cached_property

import horngql_rdf
from horngql_rdf.cli import cli


def parameters(function):
    return [
        {"name": x.name, "kind": x.kind.name}
        | ({} if x.default is x.empty else {"default": repr(x.default)})
        for x in inspect.signature(function).parameters.values()
    ]


def members(cls):
    found = (
        {field.name: None for field in dataclasses.fields(cls)}
        if dataclasses.is_dataclass(cls)
        else {}
    )
    for name, member in inspect.getmembers_static(cls):
        owner = next(base for base in cls.__mro__ if name in vars(base))
        is_ours = owner.__module__.startswith("horngql_rdf")
        is_protocol = name in ("__iter__", "__len__", "__bool__", "__contains__", "__getitem__")
        if is_ours and (is_protocol or not name.startswith("_")):
            is_attribute = isinstance(member, property | cached_property) or not callable(member)
            found[name] = None if is_attribute else parameters(member)
    if cls.__name__ in ("Ontology", "Endpoint"):
        found["__init__"] = parameters(cls.__init__)
    return found


def library():
    public = {name: getattr(horngql_rdf, name) for name in horngql_rdf.__all__}
    return {
        name: {
            "bases": [
                base.__name__
                for base in x.__mro__
                if base.__module__ == "builtins" or base.__name__ in public
            ],
            "members": members(x),
        }
        if inspect.isclass(x)
        else {"parameters": parameters(x)}
        for name, x in public.items()
    }


def commands():
    context = cli.make_context("horngql-rdf", ["ask"])
    return {
        name: {
            flag: {"choices": list(getattr(x.type, "choices", ())), "required": x.required}
            for x in cli.get_command(context, name).params
            for flag in x.opts
        }
        for name in cli.list_commands(context)
    }


if __name__ == "__main__":
    print(json.dumps({"library": library(), "commands": commands()}, indent=1))
