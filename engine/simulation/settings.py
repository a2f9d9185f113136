"""What the user can change in a study. None leaves a setting as the paper has it."""

from dataclasses import dataclass
from typing import Any

from engine.options import option, seed_option

AS_IN_PAPER = "paper"
LARGEST_SIZE = 1e6
POSITIONS = {
    "among": "Among the others",
    "centre": "Central cluster",
    "far": "Far-out cluster",
    **{f"scenario-{number}": f"Scenario {number}" for number in range(1, 7)},
}
SIGNS = {"same": "Same side", "alternating": "Alternating", "random": "Either side"}
ERROR_LAWS = {
    "normal": "Normal",
    "uniform": "Uniform on (0, 1)",
    "heavy": "Heavy-tailed",
    "skewed": "Skewed",
}


def paper_choice(label: str, help: str, choices: dict[str, str]) -> Any:
    all_choices = {AS_IN_PAPER: "As in the paper", **choices}
    return option(AS_IN_PAPER, label, help, choices=all_choices, advanced=False)


@dataclass(frozen=True)
class CommonSettings:
    samples: int | None = option(
        None,
        "Samples",
        "Simulated data sets for each case. Four times as many halve the standard errors.",
        at_least=1,
        at_most=10_000_000,
        advanced=False,
    )
    methods: str = option(
        "",
        "Methods",
        "Method ids between commas, each with any options after colons: scan,multistage:k=3.",
    )
    alpha: float | None = option(
        None, "Significance level", "For every method that has one.", above=0, below=1
    )
    seed: int = seed_option()


@dataclass(frozen=True)
class Settings(CommonSettings):
    rows: int | None = option(
        None, "Rows", "The size of each sample.", at_least=5, at_most=10_000, advanced=False
    )
    predictors: int | None = option(
        None, "Predictors", "Not counting the intercept.", at_least=1, at_most=30, advanced=False
    )
    outliers: int | None = option(
        None,
        "Outliers",
        "Rows planted in each sample, up to half of them. With 0, every flag is a false alarm.",
        at_least=0,
        at_most=5000,
        advanced=False,
    )
    size: float | None = option(
        None,
        "Outlier size",
        "How far a planted row is moved up, or down if negative. Normal errors have a standard "
        "deviation of 1.",
        at_least=-LARGEST_SIZE,
        at_most=LARGEST_SIZE,
        advanced=False,
    )
    position: str = paper_choice(
        "Position",
        "Where the planted rows lie along the predictors. The numbered scenarios are those of the "
        "clustering paper.",
        POSITIONS,
    )
    signs: str = paper_choice("Direction", "Which side of the line the planted rows go.", SIGNS)
    errors: str = paper_choice(
        "Errors",
        "The scatter of the good rows. Uniform errors have a standard deviation of 0.29; the "
        "others, of 1.",
        ERROR_LAWS,
    )
    pattern: str = option(
        "",
        "Size of each outlier",
        "Such as 9, 5, -5. It takes the place of the number, size and direction.",
    )
    new_x_every: int = option(
        1,
        "Samples per set of predictors",
        "How many samples in a row share their predictors. A larger number makes the recommended "
        "scan much faster, but the standard errors then understate the noise.",
        at_least=1,
        at_most=10_000_000,
    )
