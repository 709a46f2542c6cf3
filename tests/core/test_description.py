import biasopt
from biasopt._problems.analysis.description import describe
from biasopt._problems.analysis.rules import baselines


def test_a_users_own_methods_are_not_taken_for_a_description(squares):
    class Chatty(type(squares)):
        def describe(self):
            raise AssertionError

        passage_times = transition_matrix = describe

    result = biasopt.solve(Chatty(), "paper-sa", max_evaluations=5)
    assert list(result.node_table()) == ["node", "beta", "free", "entropy"]
    assert "(baseline)" in str(biasopt.Comparison([result]))
    assert describe(result.problem).size == "6 nodes (6 free)"


def test_a_wrapper_does_not_get_the_baselines_of_what_it_wraps(florentine):
    class Doubled:
        nodes, levels = florentine.nodes, florentine.levels

        def __call__(self, vector):
            return 2 * florentine(vector)

        def __getattr__(self, name):
            return getattr(florentine, name)

    assert baselines(florentine, ()) and not baselines(Doubled(), ())
