"""Gives an estimate and standard error to every study that can have one."""

from metamend._review.rescue.drawing import BORROWED, range_for, standardised
from metamend._review.rescue.mending import (
    Rescue,
    given_effects,
    keeps_its_rows,
    rescue,
    unreported,
)
