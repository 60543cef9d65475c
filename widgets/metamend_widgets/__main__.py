from metamend_widgets._cli import main

raise SystemExit(main())
