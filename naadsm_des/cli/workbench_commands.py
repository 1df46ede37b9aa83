"""The command that opens the workbench."""

import argparse
from importlib.util import find_spec
from pathlib import Path

from naadsm_des.cli.shared import Commands, add_command
from naadsm_des.errors import InputError, suggestion


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "serve", serve)
    parser.add_argument(
        "folder",
        metavar="DIR",
        nargs="?",
        help="a folder of scenarios, or an example to copy into NAME-workbench (default: foot-and-mouth)",
    )
    parser.add_argument("--port", type=int, default=0, metavar="P", help="default: any that is free")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument(
        "--plugin", action="append", default=[], metavar="FILE.py", help="a file with your own processes"
    )


def serve(options: argparse.Namespace) -> None:
    """Open the workbench in a browser: edit a scenario, try a control, or run the response yourself."""
    if not (find_spec("starlette") and find_spec("uvicorn")):
        raise InputError('the workbench needs more libraries. Install them with: pip install "naadsm-des[workbench]"')
    import webbrowser

    from naadsm_des.workbench.actions import Workbench
    from naadsm_des.workbench.server import Server

    bench = Workbench(_folder(options.folder), options.plugin)
    server = Server(bench, options.port)
    bench.warm_up()
    print(f"The workbench is open on {bench.folder.root}. Stop it with Ctrl-C.\n{server.address}", flush=True)
    if not options.no_browser:
        webbrowser.open(server.address)
    try:
        server.serve_until_stopped()
    except KeyboardInterrupt:
        print("Stopped.")


def _folder(given: str | None) -> Path:
    """An example is copied once, so that a later start finds what was saved."""
    from naadsm_des.workbench.folder import Folder, example_scenarios

    if given and Path(given).is_dir():
        return Path(given)
    if given and Path(given).exists():
        raise InputError(f"{given}: this is a file. Name its folder: naadsm-des serve {Path(given).parent}")
    if (example := given or "foot-and-mouth") not in example_scenarios():
        raise InputError(f"{given}: no such folder or example. {suggestion(given, example_scenarios())}")
    if not (folder := Path(f"{example}-workbench")).is_dir():
        folder.mkdir()
        Folder(folder).add_example(example)
    return folder
