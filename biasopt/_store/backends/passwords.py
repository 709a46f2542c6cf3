"""Find the password in a store's URL, also in one that is mistyped, so that nothing shows it."""

import os
import re

_STORE_SUFFIXES = (".journal", ".db", ".sqlite", ".sqlite3")

# Each pattern has two groups: what comes before a password, and the password.
_OPTION = re.compile(r"((?:password|passwd|pwd)\s*=)([^&]*)", re.IGNORECASE)
# After SCHEME://USER: up to the last @ or, where the host was forgotten, whatever cannot be a port.
_IN_URL = re.compile(
    r"^(\W*(?:jdbc:)?[\w+]{2,}(?::/+|//)[^:/\[]*:)(.*(?=@)|\d*[^\d/?][^/]*)", re.DOTALL
)
# Whatever the scheme has become, and without one: from the colon after the user to the last @.
_BEFORE_HOST = re.compile(r"^((?:jdbc:)?+[^:]*(?::/+[^:]*)?:)(?!//)(.*)(?=@)", re.DOTALL)
_DRIVE = re.compile(r"^(\\\\[?.]\\)?[A-Za-z]:[/\\]")


def without_passwords(text: str) -> tuple[str, list[str]]:
    """Return a path or URL with ``***`` in place of each password, and the passwords.

    >>> without_passwords("ann:secret@db/runs")
    ('ann:***@db/runs', ['secret'])
    """
    passwords = [password for _, password in _OPTION.findall(text)]
    text = _OPTION.sub(r"\1***", text)
    rest = _DRIVE.sub("", text)
    found = _IN_URL.match(rest) or _BEFORE_HOST.match(rest)
    if found and not _is_in_a_folder(text) and not _is_named_as_a_store(rest):
        passwords.append(found[2])
        text = f"{text.removesuffix(rest)}{found[1]}***{rest[found.end() :]}"
    return text, [password for password in passwords if password]


def _is_in_a_folder(text: str) -> bool:
    """Tell whether `text` leads through a folder that exists, as no ``USER:PASSWORD@HOST`` does."""
    folder = os.path.dirname(text)
    return bool(folder.strip("/\\")) and os.path.isdir(os.path.expanduser(folder))


def _is_named_as_a_store(text: str) -> bool:
    """Tell whether the @ is in the name of a file, as in ``12:30@lab.journal``."""
    name = os.path.basename(text).lower()
    has_scheme = "//" in text or ":/" in text
    return not has_scheme and "@" in name and name.endswith(_STORE_SUFFIXES)
