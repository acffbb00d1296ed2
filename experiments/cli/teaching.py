"""bidlab app, class and examples"""

import ipaddress
import shutil
import socket
import sys
import webbrowser
from contextlib import ExitStack, closing
from importlib.util import find_spec
from json import dumps
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from experiments.cli import options as o
from experiments.cli.display import say, show_json

_LOOPBACK = "127.0.0.1"
Port = Annotated[int, Option(metavar="P", min=0, max=65535, help="The port; 0 for any free one.")]
Browser = Annotated[bool, Option(help="Open a browser.")]
OwnRules = Annotated[
    list[str] | None,
    Option("--rule", metavar="R", help="Offer this rule too, as file.py:Name. Repeatable."),
]


def app(port: Port = 8765, browser: Browser = True, rule: OwnRules = None) -> None:
    """Open the interactive lab in your browser."""
    _require_the_extra()
    from experiments.web.app.routes import lab_app
    from experiments.web.shared.rules import Rules
    from experiments.web.shared.server import listen, serve

    rules = Rules(rule or ())
    print("Starting. The first time, compiling takes about half a minute.", file=sys.stderr)
    with listen(_LOOPBACK, port) as listener:
        served, address = lab_app(rules), f"http://{_LOOPBACK}:{listener.getsockname()[1]}"
        print(f"The lab is at {address} until you press Ctrl-C.", flush=True)
        if browser:
            webbrowser.open(address)
        serve(served, listener)


def run_class(
    host: Annotated[
        str, Option(metavar="H", help="This machine's address, to let phones in.")
    ] = _LOOPBACK,
    port: Port = 8766,
    store: Annotated[Path, Option(metavar="FILE", help="Where the class is kept.")] = Path(
        "class.sqlite"
    ),
    browser: Browser = True,
    rule: OwnRules = None,
    seed: Annotated[
        int | None, Option(metavar="K", min=0, help="By default a new class draws one.")
    ] = None,
    export: Annotated[
        Path | None, Option(metavar="DIR", help="Only write the store's tables here.")
    ] = None,
    json: o.Json = False,
) -> None:
    """Run a live auction for a class, or resume it."""
    _require_the_extra()
    from experiments.web.classroom import tables
    from experiments.web.classroom.room import Room
    from experiments.web.classroom.routes import class_app
    from experiments.web.classroom.store import close_store, lock_store, open_store, read_store
    from experiments.web.shared.rules import Rules
    from experiments.web.shared.server import listen, serve
    from lab.errors import notify

    if export:
        with closing(read_store(store)) as db:
            tables.export(db, export)
        return show_json({"out": str(export)}) if json else say(f"The tables are in {export}")
    rules = Rules(rule or ())
    with listen(host, port) as listener, lock_store(store), ExitStack() as at_the_end:
        db = open_store(store)
        at_the_end.callback(close_store, db)
        room = Room(db, rules, seed)
        bound, port = listener.getsockname()[:2]
        everywhere = ipaddress.ip_address(bound).is_unspecified
        name = _own_address() if everywhere else host
        is_ipv6 = ":" in name
        site = f"http://[{name}]:{port}" if is_ipv6 else f"http://{name}:{port}"
        links = {
            "join_url": f"{site}/#{room.code}",
            "teacher_url": f"{site}/teacher#{room.teacher_key}",
        }
        served = class_app(room, links["join_url"], [name.lower()])
        if not ipaddress.ip_address(bound).is_loopback:
            notify(
                f"Anybody who can reach {'any address of this machine' if everywhere else host} "
                "can open the class's pages. The traffic is plain HTTP, so others on the network "
                "may read bids and keys. Keep to a network that you trust."
            )
        elif not json:
            say(
                "Only this machine can reach the class. To let phones in, give its address with "
                "--host."
            )
        if json:
            print(dumps({"code": room.code, "teacher_key": room.teacher_key, **links}), flush=True)
        else:
            print(f"Code:     {room.code}")
            print(f"Students: {links['join_url']}")
            print(f"You:      {links['teacher_url']}", flush=True)
        if browser:
            webbrowser.open(links["teacher_url"])
        return serve(served, listener)


def _own_address() -> str:
    name = socket.gethostname()
    try:
        return next((a for a in socket.gethostbyname_ex(name)[2] if not a.startswith("127.")), name)
    except OSError:
        return name


def _require_the_extra() -> None:
    from lab.errors import InputError

    if not all(map(find_spec, ("fastapi", "uvicorn", "segno"))):
        raise InputError(
            'This needs the extra app. In the bidlab folder, run: pip install ".[app]"'
        )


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
