"""A model as JSON and arrays, for the exported Python module and the report's JavaScript.

The user's names and expressions travel as data, and never become code.
"""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from emulator.alignment.assembly import TRIAL_MOVES
from emulator.alignment.layout import LEAST_GAP
from emulator.alignment.surface import Aligned
from emulator.codegen.layout import (
    EnsembleMember,
    FlatComponent,
    FlatOutput,
    ResponseGroup,
    flatten,
)
from emulator.correlation.warp import REACH
from emulator.kriging.cholesky import JITTER
from emulator.model.model import Model
from emulator.model.model_set import validity_of
from emulator.space.expression import TOLERANCE, Node, Operation
from emulator.space.zones import INSIDE


def as_plain_data(models: Sequence[Model]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return a description that JSON can hold, and the arrays that it refers to by key."""
    space, converter = models[0].space, _Converter()
    validity = validity_of(models)
    description = {
        "tolerance": TOLERANCE,
        "jitter": JITTER,
        "reach": REACH,
        "least_gap": LEAST_GAP,
        "trial_moves": TRIAL_MOVES,
        "inputs": [
            {"name": v.name, "categories": v.categories, "low": low, "high": high}
            for v, (low, high) in zip(space.inputs, models[0].coordinates.limits, strict=True)
        ],
        "derived": [(name, _tree(formula.tree)) for name, formula in space.formulas.items()],
        "conditions": [(condition.text, _tree(condition.tree)) for condition in space.conditions],
        "predictors": [asdict(predictor) for predictor in models[0].coordinates.predictors],
        "inside": INSIDE,
        "success": validity.success,
        "zones": [
            {"text": zone.text, "success": zone.success, "cuts": zone.cuts.tolist()}
            for zone in validity.zones
        ],
        "outputs": [converter.output(output) for output in flatten(models)],
    }
    return description, converter.arrays


def _tree(node: Node) -> Any:
    """An expression as nested lists, each an operation's name followed by its operands."""
    return [node.name, *map(_tree, node.operands)] if isinstance(node, Operation) else node


class _Converter:
    """Describes each level of a flattened model, and collects its arrays in `arrays`."""

    def __init__(self) -> None:
        self.arrays: dict[str, Any] = {}

    def store(self, **arrays: Any) -> dict[str, str]:
        """Collect the arrays that are not None, and return the unique key given to each."""
        keys = {name: f"{name}{len(self.arrays)}" for name, a in arrays.items() if a is not None}
        self.arrays |= {key: arrays[name] for name, key in keys.items()}
        return keys

    def output(self, output: FlatOutput) -> dict[str, Any]:
        model = output.model
        return {
            "name": model.name,
            "shape": model.shape,
            "repair": asdict(model.repair),
            "aligned": output.aligned and self.aligned(output.aligned, output.components),
            **self.component(FlatComponent(model.scaling, output.groups)),
        }

    def component(self, component: FlatComponent) -> dict[str, Any]:
        scaling = component.scaling
        return {
            "log": scaling.log,
            "groups": [self.group(group) for group in component.groups],
            **self.store(origin=scaling.origin, span=scaling.span),
        }

    def aligned(self, surface: Aligned, components: dict[str, FlatComponent]) -> dict[str, Any]:
        assembly, layout = surface.assembly, surface.assembly.layout
        axes = zip(assembly.knot_counts, assembly.fractions, layout.node_places, strict=True)
        return {
            "components": {name: self.component(own) for name, own in components.items()},
            "axes": [
                {"knots": knots, **self.store(fractions=fractions, places=places)}
                for knots, fractions, places in axes
            ],
            "warps": assembly.warps,
            "knot_origin": assembly.knot_origin,
            "knot_scaling": surface.knot_scaling,
            "scaling": surface.scaling,
            "floor": surface.floor,
            **self.store(responses=layout.responses),
        }

    def group(self, group: ResponseGroup) -> dict[str, Any]:
        low = group.low_rank
        return {
            "sd_factor": group.sd_factor,
            "members": [self.member(member) for member in group.members],
            **self.store(indices=group.indices),
            **(self.store(basis=low.basis, variance=low.variance, lost=low.lost) if low else {}),
        }

    def member(self, member: EnsembleMember) -> dict[str, Any]:
        kriging, kernel, roots = (
            member.kriging,
            member.kriging.kernel,
            member.kriging.variance_factors(),
        )
        arrays = self.store(
            rates=kernel.rates,
            shapes=kernel.shapes,
            warps=kernel.warps,
            direction=kernel.direction,
            sites=kernel.scaled(kriging.sites),
            terms=kriging.terms,
            weights=kriging.weights,
            coefficients=kriging.coefficients,
            effects=member.effects,
            effect_sd=member.effect_sd,
            variance=kriging.variance,
            lower=roots.lower,
            directions=roots.directions,
            untrend=roots.untrend,
        )
        plain = {
            key: getattr(member, key)
            for key in ("family", "radial", "mean_weight", "variance_weight", "prior_variance")
        }
        gaps = [[array.tolist() for array in gap] for gap in roots.gaps]
        return {**plain, "bend": kriging.bend, "gaps": gaps, "arrays": arrays}
