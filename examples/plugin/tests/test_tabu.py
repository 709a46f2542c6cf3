import pytest
from biasopt_example import Tabu

from biasopt.testing import SolverSuite


class TestTabu(SolverSuite):
    @pytest.fixture
    def solver(self) -> Tabu:
        return Tabu()
