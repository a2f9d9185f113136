"""Screening by recursive residuals, each against the cut-off for a single row."""

from engine.methods.method import Evidence, Method, Purpose
from engine.methods.sequential.recursive_residuals import (
    REFERENCES,
    Options,
    flag_at_once,
    recursion_phrase,
)
from engine.methods.sequential.stepwise import spare_rows_needed

METHOD = Method(
    id="recursive",
    name="Recursive residuals",
    purpose=Purpose.EXPLORE,
    evidence=Evidence.SCREEN,
    when="For a generous list of rows to check, each predicted from more ordinary rows.",
    trust="Screening only: at the usual level it flags about one good row in twenty. It misses a "
    "group of outliers that share extreme predictor values.",
    options=Options,
    run=lambda problem, options, progress: flag_at_once(problem, options, False, progress),
    describe=lambda options, _details: (
        f"{recursion_phrase(options)}, and each was compared with Student's t at the "
        f"{options.alpha:g} level per row (Kianifard and Swallow, 1989, 1990)."
    ),
    references=REFERENCES,
    help="sequential-tests.md#recursive-residuals",
    min_rows=spare_rows_needed,
)
