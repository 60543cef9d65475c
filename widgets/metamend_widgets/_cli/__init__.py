"""The `metamend` command."""

from metamend_widgets._cli.commands import main
