import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from click.testing import CliRunner

from epilab.cli import main
from epilab.data import downloads, is_downloaded


class Mirror(BaseHTTPRequestHandler):
    """Serves made-up tables under /good/, and under any other prefix spoils the last of them."""

    def do_GET(self):
        fault, _, name = self.path[1:].partition("/")
        body, fault = downloads.FILES[name][1] + f",{fault}\n".encode(), fault * name.startswith("owid")
        time.sleep(1.5 * (fault == "slow"))
        self.send_response(404 if fault == "gone" else 200)
        body = b"<html>Sign in" if fault == "login" else body
        self.send_header("Content-Length", str(len(body) + 99 * (fault == "cut")))
        self.end_headers()
        if fault != "slow":
            self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    monkeypatch.setenv("EPILAB_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def download(source):
    return CliRunner().invoke(main, ["data", "download", "--from", str(source), "--timeout", "0.7"])


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("gone", "answered 404"), ("login", "login page"), ("cut", "no whole answer"), ("slow", "offline")],
)
def test_a_failed_download_says_why_and_changes_nothing(mirror, tmp_path, fault, cause):
    assert not is_downloaded()
    assert "Johns Hopkins" in download(f"{mirror}/good").output and is_downloaded()
    result = download(f"{mirror}/{fault}")
    assert result.exit_code == 1 and cause in result.output
    files = [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]
    assert len(files) == 5 and all(path.read_text().endswith("good\n") for path in files)


def test_files_can_come_from_a_folder_under_their_publishers_names(mirror, tmp_path):
    assert "Found neither" in download(tmp_path).output
    for address, word in downloads.FILES.values():
        (tmp_path / address.rpartition("/")[2]).write_bytes(word)
    assert download(tmp_path).exit_code == 0 and is_downloaded()
