"""No reply leaves until the store's one file holds all that has happened."""

import asyncio
import sqlite3
from collections.abc import Callable

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from experiments.web.classroom.store import save
from lab.errors import notify


class SaveBeforeReplying:
    def __init__(
        self, app: ASGIApp, db: sqlite3.Connection, on_failure: Callable[[str], None]
    ) -> None:
        self.app, self.db, self._on_failure = app, db, on_failure
        self._saved_changes = -1

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_once_saved(message: Message) -> None:
            if message["type"] == "http.response.start" and self._has_unsaved_changes:
                # Let waiting requests commit first, so that a rush shares one wait for the disk.
                await asyncio.sleep(0)
                self._save()
            await send(message)

        await self.app(scope, receive, send_once_saved)

    @property
    def _has_unsaved_changes(self) -> bool:
        return self.db.total_changes != self._saved_changes

    def _save(self) -> None:
        """If it fails, the log still has everything, and the next request tries again."""
        try:
            if self._has_unsaved_changes and save(self.db):
                self._saved_changes = self.db.total_changes
        except sqlite3.OperationalError as error:
            words = f"The store cannot be written: {error}. Keep the -wal file that is beside it."
            notify(words)
            self._on_failure(words)
