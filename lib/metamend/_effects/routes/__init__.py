"""The routes from what one study reported to its effect."""

from metamend._effects.routes.events import CORRECTIONS, NO_EVENTS, ZERO_CELL
from metamend._effects.routes.means import ZEROS_MAY_BE_REAL
from metamend._effects.routes.order import further_numbers, study_effect
from metamend._effects.routes.outcomes import NO_SD, Request, SdUnreported, Unusable, Values
from metamend._effects.routes.recovery import BOUND_ONLY, TOO_ROUND
from metamend._effects.routes.rounding import SeRange
from metamend._effects.routes.survival import CONSTANT_HAZARDS, LOG_RANK, favoured_signs
