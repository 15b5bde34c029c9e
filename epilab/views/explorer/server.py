"""The explorer's web server. It only computes pictures: unlike a Jupyter server, it cannot be sent code to run."""

import asyncio
import json
import secrets
import webbrowser
from contextlib import suppress

from tornado import web

from epilab.ports import LOOPBACK, free_port
from epilab.views.explorer.pages import Page, all_pages
from epilab.views.widgets import WEB, script

POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'"


class _Guarded(web.RequestHandler):
    def prepare(self) -> None:
        given = self.get_query_argument("token", "") or self.request.headers.get("Authorization", "").removeprefix(
            "token "
        )
        if not secrets.compare_digest(given.encode(), self.settings["token"].encode()):
            self.set_status(403)
            self.finish("Use the address that `epilab explore` printed, with its token.")
        else:
            self.set_header("Content-Security-Policy", POLICY)


class _Home(_Guarded):
    def get(self) -> None:
        page = (WEB / "explorer.html").read_text("utf-8").replace("/* explorer.js */", script("explorer.js"))
        self.write(page.replace("/* panel.css */", (WEB / "panel.css").read_text("utf-8")))


class _Pages(_Guarded):
    def get(self, key: str) -> None:
        self.write(
            self._page(key).describe() if key else {key: page.title for key, page in self.settings["pages"].items()}
        )

    def post(self, key: str) -> None:
        try:
            values = dict(json.loads(self.request.body))
        except (ValueError, TypeError):
            raise web.HTTPError(400, reason="Expected the controls' values as JSON") from None
        self.write(self._page(key).panel.picture(values))

    def _page(self, key: str) -> Page:
        if key not in self.settings["pages"]:
            raise web.HTTPError(404)
        return self.settings["pages"][key]


def serve(*, browser: bool, port: int | None) -> None:
    """Serve the explorer on this machine until Ctrl-C."""
    port, token = free_port(port), secrets.token_hex(24)
    routes: list = [("/", _Home), (r"/api/(\w*)", _Pages)]
    application = web.Application(routes, token=token, pages=all_pages(), log_function=lambda _: None)
    address = f"http://{LOOPBACK}:{port}/?token={token}"
    print(f"If no browser opens, go to {address}\nPress Ctrl-C to stop.", flush=True)

    async def run() -> None:
        application.listen(port, LOOPBACK, max_body_size=100_000)
        if browser:
            asyncio.get_running_loop().run_in_executor(None, webbrowser.open, address)
        await asyncio.Event().wait()

    with suppress(KeyboardInterrupt):
        asyncio.run(run())
