"""What a scheme's schedule promises, which is never more than its bound certifies."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from typing import Any

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.bounds import settle
from lptfast._model.numbers import read_number, show
from lptfast._model.outcome import Outcome, fault
from lptfast._model.problem import Problem
from lptfast._model.scaled import TOLERANCE, Scaled, value_of
from lptfast._model.schedule import Schedule, schedule_of
from lptfast._model.terms import Constraints, Terms
from lptfast._solver.base.zeros import spread_zeros


@dataclass(frozen=True, eq=False)
class SchemeConstraints(Constraints, family="schemes"):
    """The value is within `guarantee` of a bound on the optimum."""

    guarantee: float
    additive: bool  # whether the guarantee is a difference; if not, it is a factor
    aim: str  # the objective, by the name that pickles store
    bound: float

    def certified(self, finishes: Floats) -> float:
        """The guarantee if the bound proves it for these times, and else what it does prove."""
        value = value_of(self.aim, finishes)
        blur = TOLERANCE * float(finishes.max())
        if self.additive:
            miss = abs(value - self.bound)
            return self.guarantee if miss - blur <= self.guarantee else miss
        return self.guarantee if value - blur <= self.guarantee * self.bound else value / self.bound

    def check(self, outcome: Outcome) -> None:
        if (proven := self.certified(outcome.finish_times)) != self.guarantee:
            raise fault(f"its guarantee is {self.guarantee}, but its bound proves only {proven}")

    def facts(self) -> list[tuple[str, str]]:
        wording = "within {:g} of the optimum" if self.additive else "{:g} times the optimum"
        rounded_up = Context(6, ROUND_CEILING).create_decimal(f"{self.guarantee:.12g}")
        return [("guarantee", wording.format(float(rounded_up)))]

    def json_keys(self) -> dict[str, Any]:
        return {"additive_guarantee" if self.additive else "guarantee": self.guarantee}


def read_epsilon(epsilon: float, least: float, wording: str) -> float:
    """A precision from `least`, which messages give as `wording`, to 1."""
    number = read_number(epsilon, "epsilon")
    if not least <= number <= 1:
        raise ValueError(f"epsilon is {show(epsilon)}, but must be from {wording} to 1")
    return number


def certified_schedule(
    problem: Problem,
    scaled: Scaled,
    assignment: Integers,
    objective: str,
    bound: float,
    *,
    promise: float,
    additive: bool,
) -> Schedule:
    """The schedule, with the promise for its guarantee if the scaled bound bears that out."""
    plain = schedule_of(problem, spread_zeros(problem, assignment), Terms(objective))
    bound = settle(scaled, objective, bound, assignment, plain.value)
    guarantee = SchemeConstraints(promise, additive, objective, bound).certified(plain.finish_times)
    constraints = SchemeConstraints(guarantee, additive, objective, bound)
    return Schedule(plain._parts, None, bound, Terms(objective, constraints=constraints))
