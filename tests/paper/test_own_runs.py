"""What the chapters ask of a reader's parameters, and say about the run that those give."""

import shlex

import matplotlib.pyplot as plt
import numpy as np
import pytest

from bdcalib.paper import compare, example, walkthrough
from bdcalib.paper.checks import at_least, at_most
from bdcalib.paper.figures import plot_ratios
from bdcalib.paper.own_display import solve_command


@pytest.mark.parametrize(
    ("least", "asked"),
    [(1 / 3, "0.3334"), (1 / 5, "0.2"), (np.float64(0.14104), "0.1411"), (12345, "12345")],
)
def test_the_least_value_that_is_asked_for_is_accepted(least, asked):
    source = "a rule" if float(asked) == least else "a rule, rounded up"
    with pytest.raises(ValueError, match=rf"^x must be at least {asked} \({source}\), not 0$"):
        at_least("x", 0, least, "a rule")
    at_least("x", float(asked), least, "a rule")
    at_least("x", least, least, "a rule")


@pytest.mark.parametrize("value", [float("nan"), float("inf"), "1"])
def test_a_least_value_is_not_met_by_what_is_no_finite_number(value):
    with pytest.raises(ValueError, match="x must be at least"):
        at_least("x", value, 0.5, "a rule")


def test_the_greatest_count_that_is_asked_for_is_accepted():
    with pytest.raises(ValueError, match=r"k must be at most 4 \(a rule\), not 5"):
        at_most("k", 5, 4, "a rule")
    at_most("k", 4, 4, "a rule")


def test_one_start_has_one_tick_and_no_average():
    results = compare(example(1), runs=1)
    plot_ratios(results, "passes")
    ax = plt.gcf().axes[0]
    low, high = ax.get_xlim()
    assert [tick for tick in ax.get_xticks() if low <= tick <= high] == [1]
    plt.close()
    assert "average" not in walkthrough.describe_savings(results)


def test_a_command_holds_the_names_of_a_reader_as_they_are():
    options = {"-k": 3, "--weight": "it's ``` $x", "--seed": 0, "--max-load": 0.1 + 0.2}
    opening, *lines, closing = solve_command("data/-my towns.csv", options).splitlines()
    assert (opening, closing) == ("````sh", "````")
    words = shlex.split(" ".join(line.removesuffix("\\") for line in lines))
    assert words[2:] == [
        "./-my towns.csv",
        "-k",
        "3",
        "--weight",
        "it's ``` $x",
        "--max-load",
        "0.3",
    ]
