"""The `rorx` command: parse, call, and turn errors into exit codes."""

import sys
import warnings
from collections.abc import Sequence
from typing import Any

from cyclopts import App, CycloptsError, Parameter

from rorx._version import __version__
from rorx.errors import InputError, RorxWarning

# Each is the function of the same name in its module of `rorx.cli`, imported only when it is called.
COMMANDS = {
    "init": ("init", "Write a commented study that runs."),
    "flow": ("flow", "Show how a flow file is read."),
    "run": ("sweep", "Evaluate a study, store the results and name the best design."),
    "optimize": ("optimize", "Search for the best design."),
    "sensitivity": ("sensitivity", "Find what drives the result, and the risk of a loss."),
    "curves": ("scenario", "Show head, efficiency and power against flow."),
    "simulate": ("scenario", "Run the base case step by step."),
    "calibrate": ("calibrate", "Compare a study with its plant's meter, and fit it."),
    "cash-flow": ("money", "Show the base case's money year by year, or write the lender's workbook."),
    "explore": ("explore", "Work on a study or an archive in the browser."),
    "report": ("report", "Write an archive's report as one HTML file."),
    "show": ("show", "Summarise an archive, or a slice of it."),
    "export": ("export", "Write a slice of an archive as a table, or recover its study."),
    "extend": ("combine", "Add values to an archive's dimensions, computing only what is new."),
    "merge": ("combine", "Join archives of one study."),
    "diff": ("diff", "Show which inputs differ between two archives, and what that did."),
    "verify": ("verify", "Check an archive's checksums and recompute it."),
}

app = App(
    name="rorx",
    help="What to build at a small run-of-river hydropower site, what it will earn, and how sure that is.",
    version=__version__,
    help_format="plaintext",
    default_parameter=Parameter(negative=()),
    suppress_keyboard_interrupt=False,
    result_action="return_value",
)
for _place, (_name, (_module, _summary)) in enumerate(COMMANDS.items()):
    app.command(f"rorx.cli.{_module}:{_name.replace('-', '_')}", name=_name, help=_summary, sort_key=_place)


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command and give its exit code: 0, 2 for bad input, or 1 for anything else."""
    said: set[str] = set()
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *details: Any, **more: Any) -> None:
        if not issubclass(category, RorxWarning):
            usual(message, category, *details, **more)
        elif str(message) not in said:
            said.add(str(message))
            print(f"Warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", RorxWarning)
        warnings.showwarning = show
        try:
            return int(app(arguments, exit_on_error=False, print_error=False) or 0)
        except InputError as error:
            print(f"Error: {error}", file=sys.stderr)
            return 2
        except CycloptsError as error:
            print(f"Error: {error}\nSee rorx --help.", file=sys.stderr)
            return 2
        except BrokenPipeError:
            return 1
        except (OSError, MemoryError) as error:
            print(f"Error: {error or 'not enough memory'}", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            print("Interrupted.", file=sys.stderr)
            return 1


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a legacy code page lacks some symbols
    sys.exit(run())
