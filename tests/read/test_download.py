"""The downloader, against a server on the loopback address only."""

import gzip
import re
import socket
import threading
import zlib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from vote_files import MEMBER_VOTES, write_voteview

import rirt
from rirt import _limits
from rirt._cli import main
from rirt._read import download


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, (_, kind, name) = self.server, self.path.split("/")
        server.asked.append(self.path)
        fault = server.fault if kind == "votes" else None
        if fault == "stall":
            server.released.wait(20)
            return
        if fault == "500" or not (server.folder / name).exists():
            self.send_error(500 if fault else 404)
            return
        body = b"<html>Sign in</html>" if fault == "page" else (server.folder / name).read_bytes()
        if fault == "ranges":
            return self.send_part(body)
        self.send_response(200)
        if fault == "gzip":
            body = gzip.compress(body)
            self.send_header("Content-Encoding", "gzip")
        if fault not in ("no length", "cut without length"):
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        cut = fault in ("cut", "cut without length")
        self.wfile.write(b"".join(body.splitlines(keepends=True)[:-4]) if cut else body)

    def send_part(self, body):
        """As a server that knows ranges, over a connection that breaks after `server.most`."""
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        self.server.starts.append(start)
        self.send_response(206 if start else 200)
        self.send_header("ETag", f'"{zlib.crc32(body)}"')
        self.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")
        self.send_header("Content-Length", str(len(body) - start))
        self.end_headers()
        self.wfile.write(body[start : start + self.server.most])

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """Every test here has its address set, so that none can reach the real Voteview."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.folder, server.asked, server.fault = tmp_path / "site", [], None
        server.released = threading.Event()
        server.folder.mkdir()
        write_voteview(server.folder, "S092", [("Senate", 92, 0)])
        monkeypatch.setenv("RIRT_VOTEVIEW_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("RIRT_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("RIRT_VOTEVIEW_FOLDER", raising=False)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.released.set()
        server.shutdown()


@pytest.fixture
def closed_port():
    with socket.socket() as unlistening:
        unlistening.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{unlistening.getsockname()[1]}"


def cached(tmp_path):
    return sorted(path.name for path in (tmp_path / "cache").rglob("*") if path.is_file())


@pytest.mark.parametrize("manner", [None, "gzip", "no length"])
def test_download_once(server, tmp_path, capfd, manner):
    server.fault = manner
    votes = rirt.fetch_voteview("Senate", 92)
    np.testing.assert_array_equal(votes.vote, MEMBER_VOTES[:-1])
    assert rirt.fetch_voteview("s", "092", president=True).sizes["legislator"] == 6
    assert server.asked == [f"/{k}/S092_{k}.csv" for k in ("members", "rollcalls", "votes")]
    assert cached(tmp_path) == ["S092_members.csv", "S092_rollcalls.csv", "S092_votes.csv"]
    assert capfd.readouterr() == ("", "")


def test_progress_bar(capsys):
    rirt.fetch_voteview("senate", 92, progress=True)
    assert "S092_votes.csv" in capsys.readouterr().err


def test_refresh_replaces_the_cache_only_when_it_succeeds(server):
    old = rirt.fetch_voteview("senate", 92)
    write_voteview(server.folder, "S092", [("Senate", 92, 1)])
    server.fault = "cut"
    with pytest.raises(rirt.InputError):
        rirt.fetch_voteview("senate", 92, refresh=True)
    assert rirt.fetch_voteview("senate", 92).identical(old)
    server.fault = None
    new = rirt.fetch_voteview("senate", 92, refresh=True)
    np.testing.assert_array_equal(new.vote, np.roll(old.vote.values, 1, axis=1))


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("cut", "cut off"),
        ("cut without length", "damaged, and was not kept"),
        ("page", "login or error page"),
        ("500", "answered 500.*later"),
        ("stall", "did not answer in time"),
    ],
)
def test_a_failed_download_is_never_cached(server, tmp_path, fault, message):
    server.fault = fault
    with pytest.raises(rirt.InputError, match=message):
        rirt.fetch_voteview("senate", 92, timeout=0.5 if fault == "stall" else 20)
    assert cached(tmp_path) == []


@pytest.mark.parametrize("manner", [None, "no length"])
def test_an_endless_download_is_stopped(server, tmp_path, monkeypatch, manner):
    server.fault = manner
    monkeypatch.setattr(_limits, "MAX_BYTES", 600)
    with pytest.raises(rirt.InputError, match=r"S092_votes.csv.*limit"):
        rirt.fetch_voteview("senate", 92)
    assert cached(tmp_path) == []


@pytest.mark.parametrize("revised", [False, True])
def test_a_broken_download_resumes(server, tmp_path, monkeypatch, revised):
    monkeypatch.setattr(download, "PIECE_BYTES", 10)
    server.fault, server.starts, server.most = "ranges", [], 50
    with pytest.raises(rirt.InputError, match="next try resumes"):
        rirt.fetch_voteview("senate", 92)
    write_voteview(server.folder, "S092", [("Senate", 92, int(revised))])
    server.most = 10**6
    votes = rirt.fetch_voteview("senate", 92)
    np.testing.assert_array_equal(votes.vote, np.roll(MEMBER_VOTES[:-1], int(revised), axis=1))
    assert server.starts == [0, 50, 100, 150, 200] + [0] * revised
    assert cached(tmp_path) == ["S092_members.csv", "S092_rollcalls.csv", "S092_votes.csv"]


def test_one_missing_congress_does_not_lose_the_rest(server, tmp_path, capsys):
    write_voteview(server.folder, "S094", [("Senate", 94, 0)])
    assert main(["fit", "--senate", "92-94"]) == 2
    assert re.search("(?s)S093.*404.*--skip-damaged", capsys.readouterr().err)
    assert {"S092_votes.csv", "S094_votes.csv"} <= {*cached(tmp_path)}


def test_offline_says_what_to_do(server, closed_port):
    rirt.fetch_voteview("senate", 92)  # another address's files must not stand in
    with pytest.raises(rirt.InputError, match=r"S092_votes\.csv.*in a folder, and set folder="):
        rirt.fetch_voteview("senate", 92, base_url=closed_port, timeout=5)


def test_a_local_folder_comes_first(server, tmp_path, monkeypatch):
    write_voteview(tmp_path, "HSall", [("House", 1, 0), ("Senate", 92, 2)])
    monkeypatch.setenv("RIRT_VOTEVIEW_FOLDER", str(tmp_path))
    votes = rirt.fetch_voteview("senate", 92)
    np.testing.assert_array_equal(votes.vote, np.roll(MEMBER_VOTES[:-1], 2, axis=1))
    assert server.asked == []


@pytest.mark.parametrize(
    ("chamber", "congress", "options", "message"),
    [
        ("lords", 92, {}, "no chamber 'lords'"),
        ("house", 0, {}, "not a congress"),
        ("house", 2019, {}, "not a congress"),
        ("house", 500, {}, "404.*number of the congress"),
        ("senate", 92, {"timeout": 0}, "positive"),
        ("senate", 92, {"folder": "absent"}, "no folder absent"),
        ("senate", 92, {"cache": __file__}, "cannot be written"),
        ("senate", 92, {"base_url": "no scheme"}, "Check base_url="),
    ],
)
def test_bad_requests(chamber, congress, options, message):
    with pytest.raises(rirt.InputError, match=message):
        rirt.fetch_voteview(chamber, congress, **options)


def test_the_command_downloads_and_fits(server, senate, capsys, closed_port):
    rows = senate.vote.to_series().loc[lambda vote: vote != 0].reset_index()
    rows = rows.set_axis(["icpsr", "rollnumber", "cast_code"], axis=1).replace(
        {"cast_code": {-1: 6}}
    )
    tables = {
        "votes": rows,
        "members": rows[["icpsr"]].drop_duplicates().assign(bioname="MEMBER"),
        "rollcalls": rows[["rollnumber"]].drop_duplicates(),
    }
    for kind, table in tables.items():
        table = table.assign(congress=109, chamber="Senate")
        table.to_csv(server.folder / f"S109_{kind}.csv", index=False)
    assert main(["fit", "--senate", "109"]) == 0
    assert "MEMBER" in capsys.readouterr().out
    assert main(["fit", "--house", "109", "--base-url", closed_port, "--timeout", "5"]) == 2
    assert "set --folder to it" in capsys.readouterr().err
