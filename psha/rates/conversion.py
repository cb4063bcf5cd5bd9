"""Magnitudes converted by the user's relations, such as "Mw = 1.066*ML - 0.164"."""

import ast
import operator
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from psha.arrays import Array
from psha.errors import InputError, located, require
from psha.formats.notices import announce

_ANY_SCALE = "M"
_FORM = "write a formula in M, or in the name of a scale, such as 1.066*ML-0.164 or 0.05*M^2+0.6*M+0.8."
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_LONGEST_FORMULA = 200
_LARGEST_CHANGE = 3.0


class Relation:
    """A formula in one variable, which names the scale that it converts."""

    def __init__(self, text: str) -> None:
        self.text = " ".join(text.split())
        require(len(text) <= _LONGEST_FORMULA, _FORM)
        formula = re.sub(r"^\s*M\w*\s*=", "", text.upper()).replace("^", "**").replace("\N{MINUS SIGN}", "-")
        try:  # as papers print it, "1.066 ML" is a product
            self._tree = ast.parse(re.sub(r"([\d.])\s*(?=M|\()", r"\1*", formula).strip(), mode="eval").body
        except (SyntaxError, ValueError):
            raise InputError(_FORM) from None
        names = {node.id for node in ast.walk(self._tree) if isinstance(node, ast.Name)}
        require(len(names) == 1 and min(names).startswith("M"), _FORM)
        (self.scale,) = names

    def __call__(self, magnitude: Array) -> Array:
        def value(node: ast.AST) -> Any:
            if isinstance(node, ast.Name):
                return magnitude
            if isinstance(node, ast.Constant) and type(node.value) in (int, float):
                return np.float64(node.value)  # type: ignore[arg-type]
            if isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
                return _OPERATORS[type(node.op)](value(node.left), value(node.right))
            if isinstance(node, ast.UnaryOp) and type(node.op) in _OPERATORS:
                return _OPERATORS[type(node.op)](value(node.operand))
            raise InputError(_FORM)

        with np.errstate(all="ignore"):
            return value(self._tree)


def convert_magnitudes(magnitude: Array, scales: Array, formulas: Sequence[str]) -> Array:
    """`scales` holds each event's scale, or "". A formula in plain M serves those that no other names."""
    relations: dict[str, Relation] = {}
    for text in formulas:
        with located(f"--convert {text[:60]}"):
            relation = Relation(text)
            require(relations.setdefault(relation.scale, relation) is relation, "its scale has two formulas.")
    scales = np.char.upper(scales)
    if len(relations) == 1 and (scales == "").all():
        scales = np.full(len(scales), next(iter(relations)))
    listed = ", ".join(f"{count} {name or 'unstated'}" for name, count in Counter(scales.tolist()).items())
    converted, waiting = magnitude.copy(), np.ones(len(magnitude), bool)
    for scale, relation in sorted(relations.items(), key=lambda item: item[0] == _ANY_SCALE):
        own = waiting.copy() if scale == _ANY_SCALE else scales == scale
        with located(f"--convert {relation.text[:60]}"):
            require(own.any(), f"it applies to no event. The catalogue's scales are: {listed[:300]}.")
            _check_plausible(relation, np.unique(magnitude[own]))
        converted[own], waiting[own] = relation(magnitude[own]), False
        announce(f"{own.sum():,} magnitudes are converted by {relation.text}, whose scatter is left out.")
    if waiting.any():
        names = ", ".join(name or "unstated" for name in np.unique(scales[waiting])[:6])
        announce(f"{waiting.sum():,} magnitudes ({names}) have no formula, and are used unconverted.")
    if len(relations) + waiting.any() > 1:
        announce(
            "The scales now round their magnitudes to different steps, which biases the rates unless each "
            "completeness lies midway between two magnitudes of the commonest scale."
        )
    return converted


def _check_plausible(relation: Relation, listed: Array) -> None:
    """`listed` holds the distinct magnitudes in rising order."""
    converted = relation(listed)
    if (wild := ~(np.abs(converted - listed) <= _LARGEST_CHANGE)).any():
        raise InputError(f"it turns M {listed[wild][0]:g} into {converted[wild][0]:.3g}.")
    if (falls := np.diff(converted) <= 0).any():
        raise InputError(f"it does not rise with the magnitude at M {listed[falls.argmax()]:g}.")
