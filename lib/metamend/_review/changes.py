"""What the user changed in their file's cells."""

import pandas as pd

from metamend._reading import Change
from metamend._review.findings import Review
from metamend._review.saved import work_of


def edit_log(review: Review) -> pd.DataFrame:
    """Each edit in this analysis's rows: `row` as the grid numbers it, `study`, `column`, `old`
    and `new`. A cell that has its first value again is not listed.
    """
    original, found = review._studies.original, []
    if original and original.plan and original.arguments.get("edits"):
        work = review._work or work_of(review._studies, review._plan)
        found = [] if work.parsed else work.document.changes(original.plan)
    return pd.DataFrame(found, columns=list(Change._fields))
