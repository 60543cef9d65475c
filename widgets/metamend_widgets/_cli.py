"""The `metamend` command. Each subcommand imports only what it needs."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import metamend
from metamend import InputError


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        options.run(options)
    except InputError as error:
        print(f"metamend: {error}", file=sys.stderr)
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
    parser.set_defaults(run=_serve)
    commands = parser.add_subparsers(title="commands")

    lab = commands.add_parser("lab", help="copy the notebooks to a folder and open JupyterLab")
    lab.add_argument("folder", nargs="?", type=Path, default=Path("metamend-notebooks"))
    _add_server_options(lab, argparse.SUPPRESS, argparse.SUPPRESS)
    lab.set_defaults(run=_lab)
    return parser


def _add_server_options(parser: argparse.ArgumentParser, port: object, no_browser: object) -> None:
    parser.add_argument("--port", type=_port, default=port, metavar="N", help="the port to use")
    parser.add_argument("--no-browser", action="store_true", default=no_browser, help="open no tab")


def _port(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) < 65536):
        raise argparse.ArgumentTypeError("give a number from 1 to 65535")
    return int(text)


def _serve(options: argparse.Namespace) -> None:
    from metamend_widgets._serving.dashboards import serve

    serve(options.port, open_browser=not options.no_browser, share=options.share, warm=options.warm)


def _lab(options: argparse.Namespace) -> None:
    from metamend_widgets._serving.lab import open_lab

    if options.share:
        raise InputError("--share serves the dashboards only, since JupyterLab runs any code.")
    open_lab(options.folder, options.port, open_browser=not options.no_browser)
