"""bidlab app and bidlab examples"""

import os
import shutil
import socket
import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from experiments.cli.display import say

_HOST = "127.0.0.1"


def app(
    port: Annotated[
        int, Option(metavar="P", min=1, max=65535, help="The port on localhost.")
    ] = 8765,
    browser: Annotated[bool, Option(help="Open a browser.")] = True,
) -> None:
    """Open the interactive lab in your browser."""
    from lab.errors import InputError

    if not (find_spec("solara") and find_spec("altair")):
        raise InputError('The app needs its extra. In the bidlab folder, run: pip install ".[app]"')
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise InputError(
            f"Cannot use port {port}: {os.strerror(error.errno or 0)}. Try another --port."
        ) from None
    # By default Solara reports its use and looks for updates. This app never goes online.
    os.environ["SOLARA_TELEMETRY_MIXPANEL_ENABLE"] = "False"
    os.environ["SOLARA_THEME_SHOW_BANNER"] = "False"  # it would cover the last line of a page
    from solara.__main__ import cli

    import lab

    say("Starting the lab. Press Ctrl-C to stop it.")
    lab.clear(lab.example("four")).to_frame()  # compile the kernels before the first click
    lab.best_response(lab.example("four"), 0)
    # Solara's advice to those who run public servers, and to Mesa's authors.
    warnings.filterwarnings("ignore", r"Cookies with samesite|.*solara_viz\.py")
    flags = ["--production", "--no-check-version", "--open" if browser else "--no-open"]
    cli(["run", "experiments.app.pages", f"--host={_HOST}", f"--port={port}", *flags])


def examples(
    folder: Annotated[Path, Argument(metavar="DIR", help="A new folder.")] = Path(
        "bidlab-examples"
    ),
) -> None:
    """Copy the course's notebooks, and study files to start from."""
    from lab.errors import InputError

    package = Path(__file__).parent.parent
    # A wheel carries the course inside the package; a checkout has it at the top.
    course = next(
        path for path in (package / "course", package.parent / "notebooks") if path.is_dir()
    )
    try:
        folder.mkdir(parents=True)
        shutil.copytree(package / "templates", folder / "studies")
        shutil.copytree(course, folder / "notebooks", ignore=shutil.ignore_patterns(".*"))
    except OSError as error:
        raise InputError(f"Cannot create {folder}: {error.strerror}. Name a new folder.") from None
    say(f"Run a study:      bidlab run {folder / 'studies' / 'class.toml'}")
    say(f"Open the course:  jupyter lab {folder / 'notebooks'}")
