"""`python -m pdefs`."""

import sys

if __name__ == "__main__":
    if not sys.flags.safe_path:
        # The current folder holds the files to be checked, and one of them may be named like a module of ours.
        del sys.path[0]

    from pdefs.cli.main import main

    main()
