"""What one cell or one header says, taken on its own."""

from metamend._reading.lexicon import vocabulary
from metamend._reading.lexicon.compounds import split_column
from metamend._reading.lexicon.headers import (
    Column,
    arm_named,
    header_words,
    hints_at_data,
    measure_named,
    read_header,
    recognised,
)
from metamend._reading.lexicon.numbers import (
    Typed,
    decide_decimal,
    is_unreported,
    plain,
    start_as_numbers,
    starts_as_number,
    to_number,
    to_numbers,
)
from metamend._reading.lexicon.phrases import Markers, Phrase, Words, phrase_words, read_phrase
from metamend._reading.lexicon.text import Cell, Cells, Row, fold, key, quoted, tidied, tidy
from metamend._reading.lexicon.vocabulary import Scale
