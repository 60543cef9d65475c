"""Some of a review's rows, pooled again by its own model."""

from metamend._core import InputError, Mask
from metamend._review.auto import published_analysis, sound_analysis
from metamend._review.findings import Review
from metamend._review.fitting import Fit, fit
from metamend._review.methods import AUTO, Model


def model_of(review: Review) -> Model:
    studies, settings = review._studies, review._settings
    if review.pooled is None:
        raise InputError("This review has no overall result. Ask for the total as well.")
    if settings.method != AUTO:
        return Model(settings.method, settings.hartung_knapp)
    return (published_analysis(studies, settings) or sound_analysis(studies, settings)).model


def refit(review: Review, model: Model, chosen: Mask) -> Fit | None:
    """None if these rows give no result, as when one arm has no events."""
    try:
        return fit(review._rescued, model, chosen) if chosen.any() else None
    except InputError:
        return None
