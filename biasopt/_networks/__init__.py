"""Networks from files, names and Python objects.

A file goes through `input` (open, unpack, decode) and one reader of `formats` or `tables`, which
fills a `Draft`. `cleaning` makes a `Network` of that. Nothing heavy loads until then.
"""

from biasopt._networks.formats.catalogue import FORMATS
from biasopt._networks.input.numerals import parse_number
from biasopt._networks.options import ReadOptions
from biasopt._networks.reading import load_network, read_network

__all__ = ["FORMATS", "ReadOptions", "load_network", "parse_number", "read_network"]
