"""What every part shares: errors, results, argument checks, wording and the table of studies."""

from metamend._core import words
from metamend._core.answers import Answer, Doubt, RowChoice, by_column
from metamend._core.arguments import (
    Floats,
    Mask,
    as_vector,
    check_alpha,
    check_correlation,
    check_effects,
    check_level,
    check_option,
    study_names,
)
from metamend._core.batches import Progress, check_seed, run_batches, seeded
from metamend._core.errors import ChoiceNeeded, DataError, InputError, ask, cell_error
from metamend._core.examples import example_text, load_example
from metamend._core.fields import (
    ARM_FIELDS,
    DECIMALS,
    EFFECT_FIELDS,
    FIELDS,
    REPEATABLE,
    TEXT_FIELDS,
    TURNED,
    field_label,
    part_of,
)
from metamend._core.files import cache_folder, write_whole
from metamend._core.flags import SPECIAL_IN_QUOTES, as_flags
from metamend._core.intervals import (
    critical_value,
    normal_quantile,
    symmetric_interval,
    two_sided_p,
)
from metamend._core.options import Option, Options, help_with_choices, option, takes
from metamend._core.result import BAYES, Result, Summary, TableResult
from metamend._core.studies import (
    REPEATED,
    Account,
    Excluded,
    Original,
    Published,
    Studies,
    identities,
    study_keys,
    unchanging_tables,
)
