"""How an exercise is declared."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Tolerance:
    """How far an answer may lie from the reference: absolute + relative × |reference|.

    `reason` says why, in physical terms. For an answer of several parts, each figure may be a
    tuple with one entry a part. Values that differ by a whole `period` count as equal.
    """

    reason: str
    _: KW_ONLY
    absolute: float | tuple[float, ...] = 0.0
    relative: float | tuple[float, ...] = 0.0
    period: float | tuple[float | None, ...] | None = None


@dataclass(frozen=True)
class Exercise:
    """What both kinds of exercise have.

    `mistakes` maps a hint to the wrong solution that deserves it, and `also` lists other right
    solutions; all are called like `reference`. `canonical` is applied to both the answer and the
    reference before they are compared, to remove a freedom such as a sign or a constant. `hint`
    is given when no mistake is recognised.
    """

    id: str
    title: str
    _: KW_ONLY
    reference: Callable[..., Any]
    tolerance: Tolerance
    mistakes: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    also: Sequence[Callable[..., Any]] = ()
    canonical: Callable[[Any], Any] | None = None
    hint: str = "Compare your code with the formula term by term, and check the units."
    points: int = 1


@dataclass(frozen=True, kw_only=True)
class Function(Exercise):
    """The student writes a function; `inputs(rng)` draws a tuple of arguments for it.

    An answer that takes its result from a function of the kit fails, unless `may_call` names it.
    """

    inputs: Callable[[np.random.Generator], tuple[Any, ...]]
    may_call: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Result(Exercise):
    """The student computes a value from their own data; `reference(lab)` computes it too."""
