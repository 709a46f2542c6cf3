import warnings

import pytest

import biasopt


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Save text or bytes under a name and read it. The graph's `notice` is the warning, if any."""
    folder = tmp_path_factory.mktemp("networks")

    def read(content, name="network.txt", **options):
        filename = name.partition(":")[0]
        (folder / filename).write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            graph = biasopt.read_network(folder / name, **options)
        assert [warning.category for warning in caught] in ([], [biasopt.BiasoptWarning])
        graph.notice = "".join(str(warning.message) for warning in caught)
        graph.pairs = " ".join(sorted("-".join(sorted(map(str, edge))) for edge in graph.edges))
        return graph

    return read
