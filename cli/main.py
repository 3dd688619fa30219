"""The entry point of the `pdefs` command."""

import gc
import sys

from pdefs.checking.workers import Worker


def main() -> None:
    arguments = sys.argv[1:]
    gc.set_threshold(50_000)
    with Worker() as worker:
        if arguments[:1] in (["check"], ["domain"]):
            # It loads the front end on another core while this process loads typer and finds the files.
            worker.start(preload="pdefs.obligations.lowering.translation")
        try:
            from pdefs.cli.application import run

            run(arguments, worker)
        except KeyboardInterrupt:
            sys.exit(130)
        finally:
            # Spares the interpreter a last collection of everything that was imported.
            gc.freeze()
