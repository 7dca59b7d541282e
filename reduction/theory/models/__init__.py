"""The theories as `towtank predict` offers them: named inputs, outputs and ranges of validity."""

from reduction.theory.models import linear_jet, steady, unsteady
from reduction.theory.models.model import Model

MODELS: dict[str, Model] = {
    model.name: model for module in (linear_jet, steady, unsteady) for model in module.MODELS
}
