import pytest
from biasopt_example import MaxCut, PowerMean

from biasopt.testing import ObjectiveSuite, ProblemSuite


class TestMaxCut(ProblemSuite):
    @pytest.fixture
    def problem(self) -> MaxCut:
        return MaxCut("florentine")


class TestPowerMean(ObjectiveSuite):
    @pytest.fixture
    def objective(self) -> PowerMean:
        return PowerMean(power=3)
