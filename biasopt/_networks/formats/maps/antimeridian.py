"""Lines that are cut at 180°, as GeoJSON's standard asks."""

from biasopt._networks.formats.maps.lines import Line, Street, Vertex, lines_of, replace_vertices


def mend_cuts(streets: list[Street]) -> None:
    """Make one vertex of a cut's two sides, and one line of a street's parts that meet there."""
    ends = {end for line in lines_of(streets) for end in (line[0], line[-1]) if abs(end[0]) == 180}
    eastern: dict[Vertex, Vertex] = {end: (180.0, *end[1:]) for end in ends if end[0] < 0}
    eastern = {west: east for west, east in eastern.items() if east in ends}
    if not eastern:
        return
    replace_vertices(streets, eastern)
    cuts = set(eastern.values())
    for street in streets:
        if len(street.lines) > 1:
            street.lines = _chained(street.lines, cuts)


def _chained(parts: list[Line], cuts: set[Vertex]) -> list[Line]:
    following = {part[0]: part for part in parts if part[0] in cuts}
    for part in parts:
        while part and (rest := following.get(part[-1])) and rest is not part:
            del following[part[-1]]
            part += rest[1:]
            rest.clear()
    return [part for part in parts if part]
