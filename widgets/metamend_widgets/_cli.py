"""The `metamend` command. Each subcommand imports only what it needs."""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path

import metamend

_SHARED_VISITORS = 20


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        options.run(options)
    except metamend.InputError as error:
        print(_printable(f"metamend: {error}"), file=sys.stderr)
        return 2
    except BrokenPipeError:
        return 1
    except OSError as error:
        print(f"metamend: {error.filename}: {error.strerror}.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="metamend",
        description="Meta-analysis for badly reported evidence. With no command, serves the "
        "dashboards on this computer.",
    )
    parser.add_argument("--version", action="version", version=metamend.__version__)
    _add_server_options(parser, None, False)
    parser.add_argument("--share", action="store_true", help="listen outward, behind a new token")
    parser.add_argument(
        "--warm",
        type=int,
        choices=range(21),
        default=1,
        metavar="N",
        help="kernels kept ready for each page (default 1; 0 saves memory)",
    )
    parser.add_argument(
        "--visitors",
        type=_positive,
        metavar="N",
        help=f"pages that may be open at once (default {_SHARED_VISITORS} with --share, else any)",
    )
    parser.set_defaults(run=_serve)
    commands = parser.add_subparsers(title="commands")

    lab = commands.add_parser("lab", help="copy the notebooks to a folder and open JupyterLab")
    lab.add_argument("folder", nargs="?", type=Path, default=Path("metamend-notebooks"))
    _add_server_options(lab, argparse.SUPPRESS, argparse.SUPPRESS)
    lab.set_defaults(run=_lab)

    _add_report_options(commands.add_parser("report", help="analyse a file of studies"))

    slides = commands.add_parser("slides", help="export a notebook as slides that work offline")
    slides.add_argument("notebook", help="a path, or the name of one of ours, such as skewness")
    slides.add_argument("--output", type=Path, metavar="FILE", help="default: NAME.slides.html")
    slides.set_defaults(run=_slides)
    return parser


def _add_report_options(report: argparse.ArgumentParser) -> None:
    add = report.add_argument
    add("file", type=Path, help="CSV, TSV, xlsx, RevMan or Cochrane data")
    add("--measure", metavar="M", help="OR, RR, RD, MD, SMD or ZCOR; ready effects need none")
    add("--method", metavar="M", default="REML", help="FE, DL, REML (default), PM, MH, Peto or vst")
    add("--analysis", metavar="NAME", help="a name or a number such as 1.2")
    add(
        "--output",
        type=Path,
        metavar="FILE",
        help="write the HTML report (default report.html, unless --json)",
    )
    add("--json", action="store_true", help="print the results as JSON, and nothing else")
    add("--mended", type=Path, metavar="FILE", help="write the mended table as CSV")
    add("--hartung-knapp", action="store_true", help="use the Hartung-Knapp interval")
    add("--level", type=float, default=0.95, help="of the intervals (default 0.95)")
    add("--skewed", default="lognormal", help="lognormal (default), exclude, subgroup or normal")
    add("--resolution", type=float, default=0, metavar="UNIT", help="rounding guard for medians")
    add("--no-impute", action="store_true", help="leave out studies with no standard error")
    for name in ("se", "sd"):
        add(
            f"--{name}-range",
            nargs=3,
            action="append",
            default=[],
            metavar=("STUDY", "LOW", "HIGH"),
            help=f"a plausible {name.upper()} for a study that gave none; may be repeated",
        )
    add("--seed", type=int, default=0, help="for multiple imputation (default 0)")
    add("--sheet", help="the worksheet to read")
    add("--decimal", help='the decimal mark, "." or ","')
    add("--encoding", help="such as cp1252")
    add("--column", action="append", default=[], metavar="HEADER=FIELD", help="map a column")
    report.set_defaults(run=_report)


def _add_server_options(parser: argparse.ArgumentParser, port: object, no_browser: object) -> None:
    parser.add_argument("--port", type=_port, default=port, metavar="N", help="the port to use")
    parser.add_argument("--no-browser", action="store_true", default=no_browser, help="open no tab")


def _port(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) < 65536):
        raise argparse.ArgumentTypeError("give a number from 1 to 65535")
    return int(text)


def _positive(text: str) -> int:
    if not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError("give a whole number of at least 1")
    return int(text)


def _serve(options: argparse.Namespace) -> None:
    from metamend_widgets._serving import serve

    serve(
        options.port,
        open_browser=not options.no_browser,
        share=options.share,
        warm=options.warm,
        visitors=options.visitors or (_SHARED_VISITORS if options.share else None),
    )


def _lab(options: argparse.Namespace) -> None:
    from metamend_widgets._serving import open_lab

    if options.share:
        raise metamend.InputError(
            "--share serves the dashboards only, since JupyterLab runs any code."
        )
    open_lab(options.folder, options.port, open_browser=not options.no_browser)


def _report(options: argparse.Namespace) -> None:
    if malformed := [entry for entry in options.column if "=" not in entry]:
        raise metamend.InputError(
            f'--column takes HEADER=FIELD, such as "Deaths=events_1", not "{malformed[0]}".'
        )
    output = options.output or (None if options.json else Path("report.html"))
    _refuse_to_overwrite(options.file, output, options.mended)
    studies = metamend.read_studies(
        options.file,
        options.analysis,
        sheet=options.sheet,
        columns=dict(entry.rsplit("=", 1) for entry in options.column),
        decimal=options.decimal,
        encoding=options.encoding,
    )
    review = metamend.review(
        studies,
        options.measure,
        options.method,
        hartung_knapp=options.hartung_knapp,
        level=options.level,
        skewed=options.skewed,
        resolution=options.resolution,
        impute=not options.no_impute,
        se_range={study: ends for study, *ends in options.se_range},
        sd_range={study: ends for study, *ends in options.sd_range},
        seed=options.seed,
    )
    if options.mended:
        from metamend_widgets._ui import csv_bytes

        options.mended.write_bytes(csv_bytes(review.mended_table()))
    if output:
        from metamend_widgets.review import report_html

        output.write_text(report_html(review, studies.title or options.file.name), encoding="utf-8")
    if options.json:
        print(json.dumps(review.to_dict(), indent=2, allow_nan=False))
    else:
        excluded = [f"{study} is excluded: {reason}." for study, reason in review.excluded]
        lines = [review.summary(), review.rescue_summary(), *excluded, *review.notes]
        print(_printable("\n".join([*lines, f"The report is in {output}"])))


def _slides(options: argparse.Namespace) -> None:
    from metamend_widgets._slides import find_notebook, slides_html

    notebook = find_notebook(options.notebook)
    output = options.output or Path(f"{notebook.stem}.slides.html")
    _refuse_to_overwrite(notebook, output)
    output.write_text(slides_html(notebook), encoding="utf-8")
    print(_printable(f"The slides are in {output}"))


def _refuse_to_overwrite(source: Path, *outputs: Path | None) -> None:
    for output in filter(None, outputs):
        if output.exists() and source.exists() and output.samefile(source):
            raise metamend.InputError(
                f"{output} is the input file. Choose another name for the output."
            )


def _printable(text: str) -> str:
    """Without control codes that a file could send to the terminal, and in its encoding."""
    plain = "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)
    encoding = sys.stdout.encoding or "utf-8"
    return plain.replace("−", "-").encode(encoding, "replace").decode(encoding)
