"""Solved economies that the tests share."""

from functools import cache

from engine.usa.baseline import solve_baseline
from engine.usa.closures import CLOSURES
from engine.usa.economy import stated_policy
from engine.usa.model import MODEL
from engine.usa.reform import solve_reform

BONUS = {"baby_bonus": 30_000.0}
EDUCATION = {"public_education": 11_196.0}
LEAVE = {"paid_leave": 0.02655}
EVERYTHING = {**BONUS, **EDUCATION, **LEAVE, "dividend": 1500.0}


@cache
def solve(draw=None, **overrides):
    return MODEL.solve(MODEL.resolve(overrides), None)


@cache
def baseline(**overrides):
    return solve_baseline(MODEL.resolve(overrides))


@cache
def reform(closure="labor_tax", **policy):
    return solve_reform(baseline(), stated_policy(MODEL.resolve(policy)), CLOSURES[closure])
