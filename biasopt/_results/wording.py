"""What the terminal, the report and the dashboard say alike about a result."""

from biasopt._base.text import counted
from biasopt._results.result import Result, summary_row


def cost_phrase(result: Result) -> str:
    """For example ``3 runs of 500 evaluations (with 20 gradients) and 0.2 s each``."""
    row = summary_row(result)
    cost = counted(round(row["evaluations"]), "evaluation")
    if row["gradients"] > 0:
        cost += f" (with {counted(max(1, round(row['gradients'])), 'gradient')})"
    runs = counted(row["runs"], "black-box run" if result.black_box else "run")
    phrase = f"{runs} of {cost} and {row['seconds']:.3g} s" + " each" * (row["runs"] > 1)
    return phrase + ", on the estimating engine" * (result.engine == "estimate")
