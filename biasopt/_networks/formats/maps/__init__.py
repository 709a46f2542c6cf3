"""Street maps and route graphs.

Each reader gives a `lines.Map`, and `building` cuts that into a network.
"""
