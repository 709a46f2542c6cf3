"""The limits on input, and the error that readers raise."""

MAX_BYTES = 512 * 2**20
MAX_NODES = 5_000_000
MAX_ENTRIES = 50_000_000  # Cells of a sheet; edges of a generated network.
MAX_FEED_BYTES = 32 * 2**30  # Each file of a GTFS feed, which is read in pieces.
MAX_NESTING = 100
MAX_DOT_NESTING = 8  # The time that pydot takes doubles with each level.
MAX_WRAPPERS = 4


class Unreadable(Exception):
    """Why a network cannot be read. `reading` adds the file's name and raises our error."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


def shown(value: object) -> str:
    """A user's value, quoted and cut to fit in a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise Unreadable(f"its content is larger than the limit of {MAX_BYTES >> 20} MiB")


def check_nodes(count: int, line: int | None = None) -> int:
    if count > MAX_NODES:
        raise Unreadable(f"it declares {count:,} nodes; the limit is {MAX_NODES:,}", line)
    return count


def check_cells(count: int) -> None:
    if count > MAX_ENTRIES:
        raise Unreadable(f"it has more than the limit of {MAX_ENTRIES:,} cells")


def check_nesting(depth: int, line: int | None = None) -> None:
    if depth > MAX_NESTING:
        raise Unreadable(f"it is nested deeper than the limit of {MAX_NESTING} levels", line)
