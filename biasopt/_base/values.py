"""Immutable values that keep what they have worked out."""

from dataclasses import fields
from typing import Any


class Value:
    """For frozen dataclasses with cached properties. Those are left out of a pickle or a copy."""

    def __getstate__(self: Any) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}
