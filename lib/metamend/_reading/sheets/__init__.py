"""An ordinary sheet: its analyses, its arms, and which rows are one study."""

from metamend._reading.sheets.sheet import Sheet
