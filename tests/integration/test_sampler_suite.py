"""Optuna's own tests of a sampler."""

import pytest

from biasopt import PaperAnnealingSampler

suite = pytest.importorskip("optuna.testing.pytest_samplers", reason="this Optuna has no suite")


class TestOptunasOwnSuite(
    suite.BasicSamplerTestCase, suite.RelativeSamplerTestCase, suite.SingleOnlySamplerTestCase
):
    @pytest.fixture
    def sampler(self):
        return lambda: PaperAnnealingSampler(seed=0)
