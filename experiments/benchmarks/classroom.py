"""The two servers, over loopback."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from typing import Any
from urllib.parse import urlsplit

import lab
from experiments.benchmarks.timing import Rng

STUDENTS = 300


@contextmanager
def _server(*arguments: str) -> Iterator[str]:
    """Gives the first line that it prints."""
    start = [
        sys.executable,
        "-c",
        "from experiments.cli import main; main()",
        *arguments,
        "--port=0",
        "--no-browser",
    ]
    with subprocess.Popen(start, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline() if process.stdout else ""
        finally:
            process.kill()


def _ask(address: str, route: str, body: object = None, key: str = "") -> Any:
    headers = {"Content-Type": "application/json", "Authorization": f"Bearer {key}"}
    with closing(HTTPConnection(urlsplit(address).netloc, timeout=60)) as link:
        link.request(
            "GET" if body is None else "POST",
            f"/api/{route}",
            None if body is None else json.dumps(body).encode(),
            headers,
        )
        reply = link.getresponse()
        if reply.status != 200:
            raise RuntimeError(f"{route}: {reply.read().decode()}")
        return json.load(reply)


def full_class(rng: Rng) -> list[float]:
    """Seconds for all to bid at once on new connections, bids lost, and seconds to results."""
    with (
        tempfile.TemporaryDirectory() as folder,
        _server(
            "class", "--json", f"--store={folder}/class.sqlite", f"--seed={rng.integers(2**32)}"
        ) as line,
        ThreadPoolExecutor(STUDENTS) as pool,
    ):
        room = json.loads(line)
        site, key = room["join_url"], room["teacher_key"]

        def join(student: int) -> str:
            return _ask(site, "join", {"code": room["code"], "name": str(student)})["token"]

        def bid(student: int) -> None:
            _ask(site, "bid", {"round": 1, "v": student / 4, "c": 5}, tokens[student])

        def result_of(student: int) -> dict[str, Any]:
            return _ask(site, "me", key=tokens[student])["history"][0]

        tokens = list(pool.map(join, range(STUDENTS)))
        _ask(site, "teacher/open", {}, key)
        opened = time.perf_counter()
        list(pool.map(bid, range(STUDENTS)))
        all_in = time.perf_counter()
        _ask(site, "teacher/close", {}, key)
        results = list(pool.map(result_of, range(STUDENTS)))
        lost = sum(result["bid_v"] != student / 4 for student, result in enumerate(results))
        return [all_in - opened, lost, time.perf_counter() - all_in]


def slowest_change(rng: Rng) -> float:
    """A market or a landscape, under each built-in rule."""
    with _server("app") as line:
        site, seconds = next(word for word in line.split() if word.startswith("http")), []
        wind = _ask(site, "setup")["examples"]["wind"]
        for rule in lab.ALL_RULES:
            for route in ("market", "landscape"):
                lse, start = str(rng.choice(lab.example("wind").names)), time.perf_counter()
                _ask(site, route, wind | {"rule": rule, "lse": lse})
                seconds.append(time.perf_counter() - start)
        return max(seconds)
