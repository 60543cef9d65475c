"""The one reader behind the library, the dashboards and the command line."""

from collections.abc import Mapping
from dataclasses import replace

from metamend._core import Studies
from metamend._reading.formats import Content, Grid, Opener, Source, choose_analysis
from metamend._reading.studies.cochrane import analysis_studies
from metamend._reading.studies.sheet import read_table


def read_studies(
    source: Source | Studies,
    analysis: str | None = None,
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Studies:
    """Read a table of studies: CSV, TSV, pasted cells, xlsx, RevMan 5 or a Cochrane data package.

    Args:
        source: a path, an open text or binary file, or a DataFrame. Its content tells its format.
        analysis: which analysis of a review, by number ("1.2") or by name.
        sheet: which sheet of a workbook, or which file of an archive.
        columns: the field for any header that is unknown or guessed wrongly, such as
            `{"Deaths A": "events_1"}`. "" ignores a column. RevMan's own columns are fixed.
        decimal: "." or ",", where the cells do not settle it.
        encoding: the code page of a text file that is not Unicode.

    Raises:
        InputError: the file is unreadable, or a cell is impossible. Where one of the arguments
            would settle the matter, the message lists its choices.
    """
    if isinstance(source, Studies):
        return source
    opener = Opener(sheet, decimal, encoding)
    return content_studies(opener.open(source), opener, analysis, columns)


def content_studies(
    content: Content, opener: Opener, analysis: str | None, columns: Mapping[str, str] | None
) -> Studies:
    choices = dict(opener.choices)
    if isinstance(content, Grid):
        studies = read_table(content, columns, opener.decimal)
        unused = (
            [] if analysis is None else ["The file is a single table, with no analyses to choose."]
        )
    else:
        offered = [entry for entry in content if entry.records]
        studies = analysis_studies(choose_analysis(offered, analysis))
        choices["analysis"] = tuple(entry.title for entry in offered)
        remapped = any(studies.columns.get(name) != to for name, to in (columns or {}).items())
        unused = ["RevMan's columns have fixed meanings, so they were not remapped."] * remapped
    return replace(studies, notes=(*opener.notes, *unused, *studies.notes), choices=choices)
