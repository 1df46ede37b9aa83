import os

import pytest
from workbench_helpers import FILE, PORT, TOKEN, Refused

from naadsm_des import InputError
from naadsm_des.cli import main, workbench_commands
from naadsm_des.workbench import folder, server

REQUESTS = [("GET", "/"), ("GET", "/main.js"), ("POST", "/api/files"), ("POST", "/upload?name=a.csv")]


def test_it_listens_on_loopback_with_a_new_token_at_each_start(ask):
    one, other = server.Server(ask.bench), server.Server(ask.bench)
    with one.socket, other.socket:
        host, port = one.socket.getsockname()
        assert host == "127.0.0.1"
        tokens = {each.address.split("/")[3] for each in (one, other)}
        assert len(tokens) == 2 and min(map(len, tokens)) >= 32
        with pytest.raises(InputError, match="cannot listen there"):
            server.Server(ask.bench, port)


@pytest.mark.parametrize(("method", "path"), REQUESTS)
def test_every_request_needs_the_token_and_our_host_and_origin(ask, method, path):
    for start in ("", "/wrong", f"/{TOKEN}x", f"/{TOKEN[:-1]}", "/é"):
        assert ask.request(method, start + path).status_code == 403
    foreign = [{"Host": f"site.example:{PORT}"}, {"Host": "127.0.0.1:1"}, {"Origin": "http://site.example"}]
    for headers in [*foreign, {"Origin": "null"}, {"Origin": f"http://127.0.0.1:{PORT + 1}"}]:
        assert ask.request(method, f"/{TOKEN}{path}", headers=headers).status_code == 403
    assert not (ask.root / "a.csv").exists()
    own = ask.request(method, f"/{TOKEN}{path}", headers={"Origin": f"http://127.0.0.1:{PORT}"})
    assert own.status_code == 200
    assert "default-src 'none'; script-src 'self';" in own.headers["content-security-policy"]


def test_only_the_pages_own_files_and_the_listed_actions_are_served(ask):
    (ask.root / "report.html").write_text("<script></script>")
    for path in (FILE, "report.html", "reports/report.html", "..%2Fserver.py"):
        assert ask.request("GET", f"/{TOKEN}/{path}").status_code == 404
    for name in ("perform", "warm_up", "__init__"):
        assert ask.request("POST", f"/{TOKEN}/api/{name}").status_code == 404


@pytest.fixture
def outside(ask):
    outside = ask.root.parent
    (outside / "private.yaml").write_text("name: hush\npopulation: private.csv\n")
    (outside / "private.csv").write_text("hush,production_type,size,latitude,longitude\n1,Cattle,5,43,-97\n")
    for name in ("private.yaml", "private.csv"):
        (ask.root / f"link-{name}").symlink_to(outside / name)
    (ask.root / "up").symlink_to(outside)
    before = {path: path.read_bytes() for path in outside.glob("*.*")}
    yield outside
    assert {path: path.read_bytes() for path in outside.iterdir() if path != ask.root} == before


def test_no_name_leads_outside_the_folder(ask, outside):
    for name in ("../private.yaml", str(outside / "private.yaml"), "link-private.yaml", "up/private.yaml", "a\0.yaml"):
        draft = {"file": name, "text": "days: 1"}
        for action, given in [
            *((action, {"file": name}) for action in ("open", "convert", "report")),
            *((action, {"saved": name}) for action in ("start_game", "replay_game")),
            ("convert", {"file": FILE, "population": name}),
            ("save", {"draft": draft, "version": ""}),
            ("save_copy", {"draft": draft}),
            ("units", {"draft": draft}),
        ]:
            with pytest.raises(Refused, match="not a file in the workbench's folder"):
                ask(action, **given)
        assert "not a file in" in ask.upload(name, b"x").json()["error"]
    assert "private" not in str(ask("files"))


@pytest.mark.parametrize(
    "text",
    [
        "extends: ../private.yaml",
        "extends: link-private.yaml",
        "population: up/private.csv",
        "population: {file: link-private.csv}",
        f"extends: {FILE}\nprocesses: {{recorded_movements: {{file: ../private.csv}}}}",
    ],
)
def test_no_setting_leads_outside_the_folder(ask, outside, text):
    (ask.root / "other.yaml").write_text("")
    draft = {"file": "other.yaml", "text": text}
    review = ask("edit", draft=draft)
    assert not review["valid"] and "outside the folder" in str(review["notes"])
    assert "hush" not in str([review, ask("headings", draft=draft)])
    with pytest.raises(Refused, match="outside the folder"):
        ask("compare", sides=[{"draft": draft, "positions": {}}], seed=1, runs=1)


def test_nothing_is_kept_or_run_through_a_link(ask, outside):
    (ask.root / "comparisons").symlink_to(outside)
    sides = [{"draft": ask.draft(), "positions": {}}] * 2
    with pytest.raises(Refused, match="not a file in"):
        ask("keep_comparison", sides=sides, seed=1, runs=1, title="x")
    (ask.root / "comparisons").unlink()
    assert (
        ask("keep_comparison", sides=sides, seed=1, runs=1, title="../../x")["file"] == "comparisons/x/experiment.yaml"
    )
    (ask.root / "e.yaml").write_text("scenario: ../private.yaml\nstrategies: {A: {}}")
    with pytest.raises(Refused, match="outside the folder"):
        ask("report", file="e.yaml")


def test_uploads_and_requests_have_a_limit_and_overwrite_nothing(ask, monkeypatch):
    before = (ask.root / "ten-units.csv").read_bytes()
    monkeypatch.setattr(server, "MOST_UPLOAD_MB", 0.001)
    monkeypatch.setattr(server, "MOST_REQUEST_MB", 0.001)
    assert ask.upload("ten-units.csv", b"x" * 1001).status_code == 413
    assert ask.upload("ten-units.csv", b"x" * 1000).json()["result"] == {"file": "ten-units-2.csv"}
    assert (ask.root / "ten-units.csv").read_bytes() == before
    assert ask.request("POST", f"/{TOKEN}/api/parse", json={"text": "x" * 1000}).status_code == 413


def test_nothing_from_the_page_is_run_as_code(ask):
    trace = ask.root / "ran"
    code = f"open({str(trace)!r}, 'w')"
    for name in ("mine.py", "mine.pth", "mine.html", ".hidden.csv"):
        assert "takes only" in ask.upload(name, code.encode()).json()["error"]
    (ask.root / "mine.py").write_text(code)
    with pytest.raises(Refused, match="ends in .yaml"):
        ask("save", draft={"file": "mine.py", "text": ""}, version="")
    assert "unknown process" in str(ask("edit", draft=ask.draft(more="  mine:\n"))["notes"])
    with pytest.raises(Refused, match="tags such as"):
        ask("parse", text=f"!!python/object/apply:builtins.open [{trace}, w]")
    assert not trace.exists()


def test_saving_keeps_the_files_form_and_never_overwrites_another_edit(ask):
    path = ask.root / FILE
    path.write_bytes(original := b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    path.chmod(mode := 0o100640)
    opened = ask("open", file=FILE)
    text = ask("edit", draft={"file": FILE, "text": opened["text"]}, edits=[{"keys": ["days"], "value": 61}])["text"]
    version = ask("save", draft={"file": FILE, "text": text}, version=opened["version"])["version"]
    assert path.read_bytes() == original.replace(b"days: 60", b"days: 61")
    assert os.name == "nt" or path.stat().st_mode == mode

    path.write_text("days: 5\n")
    with pytest.raises(Refused, match="changed elsewhere"):
        ask("save", draft={"file": FILE, "text": text}, version=version)
    assert ask("save_copy", draft={"file": FILE, "text": text})["file"] == "ten-units-2.yaml"
    assert path.read_text() == "days: 5\n"


def test_a_save_that_fails_leaves_the_file_whole(ask, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    opened = ask("open", file=FILE)
    monkeypatch.setattr(folder.os, "fsync", full)
    with pytest.raises(Refused, match="No space left"):
        ask("save", draft={"file": FILE, "text": "days: 1"}, version=opened["version"])
    assert ask("open", file=FILE) == opened
    assert len(list(ask.root.iterdir())) == 2


def test_the_command_copies_an_example_once_and_explains_what_it_lacks(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(server.Server, "serve_until_stopped", lambda self: self.socket.close())
    assert main(["serve", "ten-units", "--no-browser"]) == 0
    assert capsys.readouterr().out.splitlines()[-1].startswith("http://127.0.0.1:")
    (copy := tmp_path / "ten-units-workbench" / FILE).write_text("days: 5")
    assert main(["serve", "ten-units", "--no-browser"]) == 0
    assert copy.read_text() == "days: 5"
    assert main(["serve", "ten-unit"]) == main(["serve", str(copy)]) == 2
    monkeypatch.setattr(workbench_commands, "find_spec", lambda _: None)
    assert main(["serve"]) == 2
    errors = capsys.readouterr().err
    assert all(words in errors for words in ("Did you mean 'ten-units'", "Name its folder", "naadsm-des[workbench]"))
