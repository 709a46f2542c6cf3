"""What a store knows of a user's code, so that it reuses no runs that other code made.

A *fingerprint* is JSON data on one solver, problem or objective from outside biasopt. The *code* of
a study maps each of those three roles to its fingerprint.
"""

import platform
from collections.abc import Mapping
from itertools import takewhile

from biasopt._base.versions import providers, versions_of
from biasopt._core.source import Definition, definition_of, digests_of, is_local, is_outside
from biasopt._core.state import instance_state

Fingerprint = dict[str, str]
Code = dict[str, Fingerprint]

_BYTECODE = f"bytecode of Python {platform.python_version()}"


def code_of(solver: object, problem: object) -> Code:
    """Return the fingerprints of whatever comes from outside biasopt. An import has no solver."""
    things = {"problem": problem} if solver is None else {"solver": solver, "problem": problem}
    if (objective := getattr(problem, "__biasopt_objective__", None)) is not None:
        things["objective"] = objective
    fingerprints = {role: _fingerprint(thing) for role, thing in things.items()}
    return {role: fingerprint for role, fingerprint in fingerprints.items() if fingerprint}


def changes(stored: Code, now: Code) -> list[str]:
    """Say what differs, as in ``the solver's source``.

    Only what both know is compared. So runs that were stored without code still count, and so do
    those of another version of Python.
    """
    found = []
    for role in stored.keys() & now.keys():
        before, after = stored[role], now[role]
        differing = {key for key in before.keys() & after.keys() if before[key] != after[key]}
        if "version" in differing:
            found.append(f"the {role}'s version")
        elif "package" in differing:
            found.append(f"the {role}'s package, from {before['package']} to {after['package']},")
        elif differing:
            found.append(f"the {role}'s source")
    return sorted(found)


def without_source(code: Code) -> list[str]:
    """Return the roles whose source was looked for and not found."""
    return [role for role, own in code.items() if not own["version"] and "source" not in own]


def edition(fingerprint: Mapping[str, str]) -> list[str]:
    """Return what tells one state of some code from another, whichever Python ran it."""
    keys = ("version", "package", "source") if "source" in fingerprint else sorted(fingerprint)
    return [fingerprint.get(key, "") for key in keys]


def _fingerprint(thing: object) -> Fingerprint:
    """Describe the code of `thing`. An author who states a ``version`` answers for it instead."""
    definitions = _unversioned(thing)
    version = getattr(thing, "version", None) if is_outside(definition_of(thing)) else None
    stated = {"version": "" if version is None else str(version)}
    if not definitions:
        return stated if stated["version"] else {}
    digests = digests_of(definitions)
    fingerprint = stated | {_BYTECODE: digests.bytecode}
    if digests.source is not None:
        fingerprint["source"] = digests.source
    if packages := versions_of(providers(*definitions)):
        fingerprint["package"] = ", ".join(f"{name} {v}" for name, v in packages.items())
    return fingerprint


def _unversioned(thing: object) -> list[Definition]:
    """Return the outside code of `thing` and of its options that no ``version`` answers for."""
    definition = definition_of(thing)
    state = instance_state(thing) or {}
    if is_outside(definition) and state.get("version") is not None:
        return []
    if not isinstance(definition, type):
        is_stated = getattr(definition, "version", None) is not None
        return [definition] if is_outside(definition) and not is_stated else []
    if is_outside(definition) and vars(definition).get("version") is not None:
        return []
    # A version that a class inherits says nothing of the code that it adds.
    classes = takewhile(lambda kind: vars(kind).get("version") is None, definition.__mro__)
    options = [definition_of(value) for value in state.values()]
    return [
        *filter(is_outside, classes),
        *(each for each in options if is_local(each) and getattr(each, "version", None) is None),
    ]
