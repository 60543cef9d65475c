"""The checks that need no other study."""

from metamend._audit.rules.agreement import disagreements
from metamend._audit.rules.arm_rules import arm_rules
from metamend._audit.rules.effect_rules import effect_rules
