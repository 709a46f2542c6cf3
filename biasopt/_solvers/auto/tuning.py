"""The numbers that steer the search of `auto` on a smooth problem.

They are not fields of `Auto`, since those would enter the keys of stored runs. A *share* is a part
of the budget that remains, and a pair of numbers is the range of a log-uniform draw.
"""

from dataclasses import dataclass

ROUNDING_GAIN = 1e-9  # A smaller relative gain is rounding.


@dataclass(frozen=True)
class Tuning:
    # The default budget, in work: it grows with the nodes up to a cap, and allows some descent.
    work_per_node: float = 0.15
    work_exponent: float = 0.65
    most_work: float = 30.0
    fewest_evaluations: int = 250
    default_evaluations: int = 10_000  # In its place, where the problem's speed is unknown.
    windowless_share: float = 0.4  # For hops, before a search by values alone takes over.

    # The first descent and its rounding.
    descent_share: float = 0.45
    real_descent_share: float = 0.8  # In an interval, where the descent gives the answer.
    descent_stages: int = 5
    grown_share: float = 0.2  # Under a limit on changes, for a try among the promising only.
    stretches: tuple[float, ...] = (2, 2 / 3)  # Other thresholds for rounding a short descent.
    rounding_share: float = 0.8
    final_stages: int = 12  # In an interval, the best point descends until it has converged.
    final_tolerance: float = 1e-8
    final_share: float = 0.9

    # How the methods share the budget. The loss is what rounding cost, relative to the value.
    least_loss: float = 1e-3
    expected_gap: float = 0.02  # Between basins, relative to the value, before any hop.
    largest_gap: float = 0.05
    force: float = 1.5  # Times the square of the loss over the gap.
    force_limits: tuple[float, float] = (0.3, 6)
    small_network: int = 500  # With more variables, forcing one at a time counts for ever less.
    hop: float = 2  # Times the square of the gap over the loss.
    hop_limits: tuple[float, float] = (0.3, 8)
    polish: float = 1 / 8  # Times the loss and the variables.
    polish_limits: tuple[float, float] = (1, 6)
    reheat: float = 3
    real_weights: tuple[float, ...] = (8, 2, 2)  # In an interval: hop, polish and reheat.
    limited_weights: tuple[float, ...] = (2, 1, 1, 4)  # Under a limit on changes: those and swap.
    from_levels: float = 1
    patience: float = 4  # Before a restart, as a multiple of what the first candidate took.

    # One turn of a method.
    move_share: float = 0.4
    trial_stages: int = 2
    deepening_steps: int = 20
    hop_region: tuple[float, float] = (1 / 15, 1.5)  # As a share of the variables.
    mirror_chance: float = 0.85
    hop_bar: float = 0.3  # A basin is worth rounding within this share of the rounding loss.
    hop_slack: float = 0.003  # What a trial may still gain by deepening.
    new_basin: float = 1e-4  # A relative gain that shows a basin to be another one.
    same_basin: float = 0.02  # A mean distance, as a share of the range, that shows the opposite.
    rerounding_chance: float = 0.25
    forcing_floor: float = 0.05  # A variable that lost nothing counts as this far off, squared.
    forcing_steps: int = 10
    forced_rounding_steps: int = 4
    recovery_reach: float = 0.3  # A forced vector is annealed within this share of the loss.
    recovery_passes: int = 20
    recovery_heat: tuple[float, float] = (4, 0.5)  # First and last, times the loss a variable.
    polish_windows: int = 64
    polish_share: float = 0.05
    polish_heat: tuple[float, float] = (0.3, 9)  # Times the members' median scale.
    swap_heat: tuple[float, float] = (0.03, 1)
    window_cooling: float = 50  # The first temperature over the last.
    window_sweeps: int = 30
    reheat_passes: tuple[float, float] = (2, 16)
    reheat_share: float = 0.05  # Of the whole budget, for choosing the size of a region.
    smallest_region: int = 32
    largest_region: float = 8  # Times the variables, so that many regions are the whole network.
    reheat_heat: tuple[float, float] = (0.05, 1)  # Times the scale of a random member.
    soft_quantile: float = 0.2  # A reheat ends below the scale of this share of its variables ...
    reheat_cooling: float = 20  # ... by this factor.
    reheat_by_loss: float = 0.6  # The chance that a reheat's temperatures follow the loss instead.
    reheat_loss_heat: tuple[float, float] = (2, 12)


TUNING = Tuning()
