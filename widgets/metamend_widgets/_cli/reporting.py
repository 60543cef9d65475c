"""The commands `analyses` and `report`."""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from metamend import InputError, Review
from metamend._core import words, write_whole
from metamend._review import is_saved_review
from metamend_widgets._cli.flags import reading_given, settings_given
from metamend_widgets._cli.job import Job
from metamend_widgets._cli.outputs import check_outputs
from metamend_widgets._cli.terminal import answer_lines, say, with_cure


def analyses(options: argparse.Namespace) -> None:
    listing = Job(options.file, reading_given(options)).work.document.listing()
    rows = [
        {**row, "k": int(row["k"]), "measure": None if pd.isna(row["measure"]) else row["measure"]}
        for row in listing.to_dict("records")
    ]
    if options.json:
        print(json.dumps(rows, indent=2))
    else:
        lines = ["  Rows  Measure  Analysis"]
        for row in rows:
            lines.append(f"{row['k']:>6,}  {row['measure'] or '':<7}  {row['name']}")
            lines += [f"{'':17}In doubt: {doubt}" for doubt in row["doubts"]]
        say(lines)


def report(options: argparse.Namespace) -> None:
    job = Job(options.file, reading_given(options), settings_given(options))
    output = options.output or (None if options.json else Path("report.html"))
    for flag in ("analysis", "save", "mended"):
        if options.all and getattr(options, flag) is not None:
            raise InputError(f"--{flag} is for one analysis, and --all for each. Leave one out.")
    check_outputs(options.file, output, options.mended, options.save)
    for path in (output, options.mended):
        if path and path.is_file() and is_saved_review(path):
            raise InputError(f"{path} is a saved review. Choose another name for the output.")
    (_report_all if options.all else _report_one)(job, output, options)


def _report_one(job: Job, output: Path | None, options: argparse.Namespace) -> None:
    review, files = job.review(), {}
    if options.mended:
        from metamend_widgets._ui import csv_bytes

        files[options.mended] = csv_bytes(review.mended_table())
    if output:
        from metamend_widgets.review import TITLE, report_docx, report_html

        title = job.work.title or TITLE
        files[output] = (
            report_docx(review, title) if _is_word(output) else report_html(review, title).encode()
        )
    if options.save:  # first, since it refuses to replace a file of another kind
        review.save(options.save)
    for path, content in files.items():
        write_whole(path, content)
    if options.json:
        print(json.dumps(review.to_dict(), indent=2, allow_nan=False))
    else:
        saved = [f"The review is saved in {options.save}"] if options.save else []
        say([*_findings(review), *saved, f"The report is in {output}"])


def _report_all(job: Job, output: Path | None, options: argparse.Namespace) -> None:
    found = list(job.reviews())
    if not any(isinstance(result, Review) for _, result in found):
        reasons = {with_cure(error): name for name, error in found if isinstance(error, InputError)}
        listed = "".join(f"\n{name}: {reason}" for reason, name in reasons.items())
        raise InputError(f"No analysis in the file could be run.{listed}")
    entries = [
        (name, result if isinstance(result, Review) else with_cure(result))
        for name, result in found
    ]
    if output:
        from metamend_widgets.review import TITLE, all_contents, html_page, word_file

        blocks, title = list(all_contents(entries)), job.work.title or TITLE
        write_whole(
            output,
            word_file(blocks, title) if _is_word(output) else html_page(blocks, title).encode(),
        )
    if options.json:
        items = [
            {"name": name, **({"error": result} if isinstance(result, str) else result.to_dict())}
            for name, result in entries
        ]
        print(json.dumps(items, indent=2, allow_nan=False))
        return
    for name, result in entries:
        lines = [f"Not analysed. {result}"] if isinstance(result, str) else _findings(result)
        say([name, *(f"  {line}" for line in lines), ""])
    done = sum(isinstance(result, Review) for _, result in entries)
    tally = f"{done:,} of {words.count(len(entries), 'analysis', 'analyses')}"
    say([f"Analysed: {tally}.", f"The report is in {output}"])


def _is_word(path: Path) -> bool:
    return path.suffix.lower() == ".docx"


def _findings(review: Review) -> Iterator[str]:
    from metamend_widgets.review import columns_used

    yield review.summary() if review.pooled is not None else review.verdict
    for doubt in review.doubts:
        yield f"To settle the doubt, add one of these. {doubt.text}"
        yield from answer_lines(doubt.answers)
    yield from filter(None, [review.method_reason])
    yield from _threats(review)
    for label, part in review.parts.items():
        yield f"{label}: {part.summary()}"
        yield from _threats(part)
    if review.subgroups and len(review.subgroups.groups) > 1:
        yield review.subgroups.summary()
    if review.regression:
        yield review.regression.summary()
    yield from (found.summary() for found in (review.absolute, review.risk_of_bias) if found)
    if review.columns:
        yield columns_used(review)
    yield review.rescue_summary()
    yield from (f"Check {study}: {reason}" for study, _, reason in review.suspects.to_numpy())
    yield from (f"{study} is excluded: {reason}." for study, reason in review.excluded)
    yield from review.notes


def _threats(review: Review) -> Iterator[str]:
    for name, threat in review.threats.items() if review.pooled is not None else ():
        yield f"  {name.capitalize()}: {threat.status}. {threat.reason}"
