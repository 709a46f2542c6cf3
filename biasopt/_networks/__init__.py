"""Networks from files, names and Python objects.

A file goes through `source` (open, unpack), `decoding`, `formats` (recognise) and one reader,
which fills a `Draft`; the draft cleans itself into a graph. Nothing heavy loads until then.
"""

from biasopt._networks.formats.catalogue import FORMATS
from biasopt._networks.input.numerals import parse_number
from biasopt._networks.reading import read_network, read_rows

__all__ = ["FORMATS", "parse_number", "read_network", "read_rows"]
