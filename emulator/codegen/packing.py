"""A model as data for a predictor in another language. Names and expressions are never code."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from emulator.codegen.layout import Member, Output, Part, lay_out
from emulator.correlation.warp import REACH
from emulator.kriging.cholesky import JITTER
from emulator.model.model import Model
from emulator.space.expression import TOLERANCE, Node, Operation


def packed(models: Sequence[Model]) -> tuple[dict[str, Any], dict[str, Any]]:
    """A description that JSON can hold, and the arrays that it names."""
    space, packer = models[0].space, _Packer()
    description = {
        "tolerance": TOLERANCE,
        "jitter": JITTER,
        "reach": REACH,
        "inputs": [
            {"name": v.name, "categories": v.categories, "low": low, "high": high}
            for v, (low, high) in zip(space.inputs, models[0].coordinates.limits, strict=True)
        ],
        "derived": [(name, _tree(formula.tree)) for name, formula in space.formulas.items()],
        "conditions": [(condition.text, _tree(condition.tree)) for condition in space.conditions],
        "predictors": [asdict(predictor) for predictor in models[0].coordinates.predictors],
        "outputs": [packer.output(output) for output in lay_out(models)],
    }
    return description, packer.arrays


def _tree(node: Node) -> Any:
    return [node.name, *map(_tree, node.operands)] if isinstance(node, Operation) else node


class _Packer:
    def __init__(self) -> None:
        self.arrays: dict[str, Any] = {}

    def keep(self, **arrays: Any) -> dict[str, str]:
        keys = {name: f"{name}{len(self.arrays)}" for name, a in arrays.items() if a is not None}
        self.arrays |= {key: arrays[name] for name, key in keys.items()}
        return keys

    def output(self, output: Output) -> dict[str, Any]:
        model = output.model
        return {
            "name": model.name,
            "shape": model.shape,
            "log": model.scaling.log,
            "repair": asdict(model.repair),
            "parts": [self.part(part) for part in output.parts],
            **self.keep(origin=model.scaling.origin, span=model.scaling.span),
        }

    def part(self, part: Part) -> dict[str, Any]:
        low = part.low_rank
        return {
            "scaling": part.scaling,
            "members": [self.member(member) for member in part.members],
            **self.keep(places=part.places),
            **(self.keep(basis=low.basis, variance=low.variance, lost=low.lost) if low else {}),
        }

    def member(self, member: Member) -> dict[str, Any]:
        kriging, kernel, roots = (
            member.kriging,
            member.kriging.kernel,
            member.kriging.variance_factors(),
        )
        arrays = self.keep(
            rates=kernel.rates,
            shapes=kernel.shapes,
            warps=kernel.warps,
            direction=kernel.direction,
            sites=kernel.scaled(kriging.sites),
            terms=kriging.terms,
            weights=kriging.weights,
            extra_weights=member.extra_weights,
            effects=member.effects,
            effect_sd=member.effect_sd,
            variance=kriging.variance,
            lower=roots.lower,
            directions=roots.directions,
            untrend=roots.untrend,
        )
        plain = {
            key: getattr(member, key) for key in ("family", "radial", "share", "credit", "prior")
        }
        gaps = [[array.tolist() for array in gap] for gap in roots.gaps]
        return {**plain, "bend": kriging.bend, "gaps": gaps, "arrays": arrays}
