"""Who asked for a study's runs, so that a store gives back every problem that was asked for.

Equal problems share their studies. But ten seeds of a random network are ten members of an
ensemble even if four of them give the same graph, so each study lists the requests that it served.
docs/store.md describes the format.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from datetime import UTC, datetime
from typing import Any

from biasopt._base.origins import origin_of
from biasopt._core.identity import digest
from biasopt._results.conditions import conditions_of
from biasopt._results.result import Result

_PREFIX = "biasopt:request:"
_KEY_DIGITS = 12


@dataclass(frozen=True, kw_only=True)
class Request:
    """One name under which a study's problem was asked for.

    The defaults stand for a study that was stored without requests.
    """

    name: str
    options: dict[str, Any] | None = None  # Those of `Result.problem_options`.
    origin: dict[str, Any] = field(default_factory=dict)  # Those that were part of a name.
    twin: bool = False  # The same call had asked for an equal problem under another name.
    runs: int = 0  # How many runs the latest call asked for.
    since: str = ""  # When it was first made, in UTC.

    @classmethod
    def of(cls, plan: Result, twin: bool) -> Request:
        """Return the request that a result without runs stands for."""
        return cls(
            name=plan.problem_name,
            options=plan.problem_options,
            origin=dict(origin_of(plan.problem).options),
            twin=twin,
            runs=conditions_of(plan).runs,
            since=datetime.now(UTC).isoformat(timespec="microseconds"),
        )


def changed_attributes(
    request: Request, present: Mapping[str, Any], first_name: str | None
) -> dict[str, Any]:
    """Return the user attribute to set so that a study lists `request`, unless it does already.

    `first_name` is the name in the study's header, or None while the study is being made.
    """
    key = _PREFIX + digest(request.name)[:_KEY_DIGITS]
    if old := present.get(key):
        request = replace(request, since=old["since"], twin=request.twin or old["twin"])
    elif request.name == first_name:  # The study was stored without requests, so it keeps its age.
        request = replace(request, since="")
    record = asdict(request)
    return {} if old and digest(old) == digest(record) else {key: record}


def read_requests(attributes: Mapping[str, Any], first_name: str) -> list[Request]:
    """Return the requests among a study's user attributes. `first_name` is that in its header."""
    known = {each.name for each in fields(Request)}  # A later release may have added fields.
    requests = [
        Request(**{name: value for name, value in record.items() if name in known})
        for key, record in attributes.items()
        if key.startswith(_PREFIX)
    ]
    if all(request.name != first_name for request in requests):
        requests.append(Request(name=first_name))
    return requests


class Members:
    """The distinct problems that the requests for one set of equal problems stand for.

    A request under a new name is only another label for an earlier problem, unless it is a twin, or
    joins twins, or was made from a name with other options.
    """

    def __init__(self) -> None:
        self._by_name: dict[str, Request] = {}  # Each member, as first asked for.
        self._labels: dict[str, str] = {}  # The member's name for each name seen.

    def add(self, request: Request) -> None:
        """Take in a request. They must come in the order in which they were made."""
        if request.name not in self._labels:
            self._labels[request.name] = self._earlier_name(request) or request.name
        name = self._labels[request.name]
        member = self._by_name.setdefault(name, request)
        if member.options is None or (request.origin and not member.origin):
            self._by_name[name] = replace(member, options=request.options, origin=request.origin)

    def member_for(self, request: Request) -> Request:
        """Return the request with the name and the options of the problem that it stands for."""
        member = self._by_name[self._labels[request.name]]
        return replace(request, name=member.name, options=member.options)

    def _earlier_name(self, request: Request) -> str | None:
        members = self._by_name.values()
        if request.twin or (not request.origin and any(member.twin for member in members)):
            return None
        for member in members:
            if not request.origin or not member.origin or member.origin == request.origin:
                return member.name
        return None
