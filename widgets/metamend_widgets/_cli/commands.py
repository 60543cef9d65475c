"""The subcommands. Those that draw or serve import what they need only when they run."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import metamend
from metamend._core import write_whole
from metamend_widgets._cli.exporting import export
from metamend_widgets._cli.flags import add_export_flags, add_reading_flags, add_report_flags
from metamend_widgets._cli.outputs import check_outputs
from metamend_widgets._cli.reporting import analyses, report
from metamend_widgets._cli.terminal import decoded, printable, say, with_cure

_SHARED_VISITORS = 20


def main(arguments: Sequence[str] | None = None) -> int:
    import_module("metamend_widgets._quick_start")
    given = vars(_parser().parse_args(arguments))
    options = argparse.Namespace(**{name: decoded(value) for name, value in given.items()})
    try:
        options.run(options)
    except metamend.InputError as error:
        print(printable(f"metamend: {with_cure(error)}", sys.stderr), file=sys.stderr)
        return 2
    except BrokenPipeError:
        return 1
    except OSError as error:
        print(
            printable(f"metamend: {error.filename}: {error.strerror}.", sys.stderr), file=sys.stderr
        )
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
        "--base-url",
        metavar="URL",
        help="where a proxy shows the dashboards: /metamend/, or https://example.org/metamend/",
    )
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
        help=f"pages that may be open at once (default {_SHARED_VISITORS} with --share or "
        "--base-url, else any)",
    )
    parser.set_defaults(run=_serve)
    commands = parser.add_subparsers(title="commands")

    lab = commands.add_parser("lab", help="copy the notebooks to a folder and open JupyterLab")
    lab.add_argument("folder", nargs="?", type=Path, default=Path("metamend-notebooks"))
    _add_server_options(lab, argparse.SUPPRESS, argparse.SUPPRESS)
    lab.set_defaults(run=_lab)

    listing = commands.add_parser("analyses", help="list the analyses that a file holds")
    add_reading_flags(listing)
    listing.set_defaults(run=analyses)

    reporter = commands.add_parser("report", help="analyse a file of studies")
    add_report_flags(reporter)
    reporter.set_defaults(run=report)

    exporter = commands.add_parser("export", help="save a dashboard as one file that works offline")
    add_export_flags(exporter)
    exporter.set_defaults(run=export)

    slides = commands.add_parser("slides", help="export a notebook as slides that work offline")
    slides.add_argument("notebook", help="a path, or the name of one of ours, such as skewness")
    slides.add_argument("--output", type=Path, metavar="FILE", help="default: NAME.slides.html")
    slides.add_argument("--still", action="store_true", help="pictures without sliders: quicker")
    slides.set_defaults(run=_slides)
    return parser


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

    is_hosted = options.share or options.base_url
    serve(
        options.port,
        open_browser=not options.no_browser,
        share=options.share,
        base_url=options.base_url,
        warm=options.warm,
        visitors=options.visitors or (_SHARED_VISITORS if is_hosted else None),
    )


def _lab(options: argparse.Namespace) -> None:
    from metamend_widgets._serving import open_lab

    if options.share or options.base_url:
        flag = "--share" if options.share else "--base-url"
        raise metamend.InputError(
            f"{flag} serves the dashboards only, since JupyterLab runs any code."
        )
    open_lab(options.folder, options.port, open_browser=not options.no_browser)


def _slides(options: argparse.Namespace) -> None:
    from metamend_widgets._slides import find_notebook, slides_html

    notebook = find_notebook(options.notebook)
    output = options.output or Path(f"{notebook.stem}.slides.html")
    check_outputs(notebook, output)
    if not options.still and notebook.suffix == ".ipynb":
        print("Computing the slides that have sliders. This can take a minute.", file=sys.stderr)
    write_whole(output, slides_html(notebook, still=options.still).encode())
    say([f"The slides are in {output}"])
