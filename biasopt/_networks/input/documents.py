"""JSON, within the limits on input."""

import json
from typing import Any

from biasopt._networks.input.limits import MAX_NESTING, Unreadable, check_nesting


def parse_json(text: str) -> Any:
    """Return the document, or say where it is damaged."""
    try:
        document = json.loads(text, object_hook=lambda found: found)  # It gives Ctrl-C its turn.
    except json.JSONDecodeError as error:
        raise Unreadable(
            f"the JSON is malformed or cut short ({error.msg})", error.lineno
        ) from None
    except ValueError:
        raise Unreadable("it holds a number with thousands of digits") from None
    except RecursionError:
        check_nesting(MAX_NESTING + 1)
    level, depth = [document], 0
    while level := [item for item in level if isinstance(item, dict | list)]:
        depth += 1
        check_nesting(depth)
        level = [c for item in level for c in (item.values() if isinstance(item, dict) else item)]
    return document
