import sys

# `python -m` puts the working folder first, where a downloaded file could pass for a library.
if not sys.flags.safe_path:
    del sys.path[0]

from metamend_widgets._cli import main

raise SystemExit(main())
