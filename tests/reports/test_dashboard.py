import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

import platebench as pb
from platebench.benchmarks.gate.trends import read_history
from platebench.command_line import main
from platebench.reports.page import render
from plates import TESTS

NAME = "=</script><img src=x onerror=alert(1)>"


def stored():
    return pb.load_results(TESTS / "stored" / "results-1.json").without_fields()


def history(folder, runs, bad_from):
    folder.mkdir()
    data = stored().data
    for run in range(runs):
        data |= {"label": f"<i>c{run}", "created": f"{2000 + run}-01-01T00:00:00+00:00"}
        data["cases"][0]["name"] = NAME
        if run == bad_from:
            data["cases"][0]["studies"][1]["levels"][-1]["errors"]["L2"] *= 5
        (folder / f"{runs - run}.json").write_text(pb.Results(data).to_json(), "utf-8")
    return folder


def test_concurrent_runs_and_a_kill_in_mid_write_lose_nothing(tmp_path, monkeypatch):
    with ThreadPoolExecutor(8) as pool:
        paths = set(pool.map(lambda _: pb.record(stored(), tmp_path, label="../same"), range(16)))
    monkeypatch.setattr(os, "fsync", lambda _: (_ for _ in ()).throw(KeyboardInterrupt))
    monkeypatch.setattr("pathlib.Path.unlink", lambda *_, **__: None)  # a killed process tidies nothing
    with pytest.raises(KeyboardInterrupt):
        pb.record(stored(), tmp_path)
    monkeypatch.undo()
    assert len(paths) == 16 and len(list(tmp_path.iterdir())) == 17
    assert pb.dashboard(tmp_path, tmp_path / "site") == [] and "16 runs" in (tmp_path / "site/index.html").read_text()


def test_a_damaged_file_is_reported_and_hides_no_other(tmp_path, capsys):
    folder = history(tmp_path / "history", 3, 2)
    (folder / "cut.json").write_bytes((folder / "1.json").read_bytes()[:900])
    assert main(["dashboard", str(folder), "--out", str(tmp_path / "site")]) == 0
    page = (tmp_path / "site" / "index.html").read_text("utf-8")
    assert "cut.json" in capsys.readouterr().err and "cut.json" in page and "3 runs" in page
    assert main(["dashboard", str(tmp_path / "nowhere")]) == 2


def test_a_whole_catalogue_is_recorded_small_with_nothing_lost_that_a_page_shows(tmp_path):
    whole = pb.load_results(TESTS / "stored" / "baseline.json")
    path = pb.record(whole, tmp_path, label="whole")
    short = pb.load_results(path)
    assert path.stat().st_size < 850 * len(whole.cases)
    assert not pb.compare(whole, short, drift=1e-7, strict=True).changes
    for before, after in zip(whole.cases, short.cases, strict=True):
        assert render("case.html", case=after) == render("case.html", case=before)
    (tmp_path / "cut.json.xz").write_bytes(path.read_bytes()[:5000])
    history = read_history(tmp_path)
    assert [run["label"] for run in history.runs] == ["whole"] and "cut short" in history.damaged[0]


def test_a_thousand_runs_in_a_browser(tmp_path):
    api, chromium = pytest.importorskip("playwright.sync_api"), shutil.which("chromium")
    if not chromium:
        pytest.skip("Chromium is not installed")
    pb.dashboard(history(tmp_path / "history", 1000, 700), tmp_path / "site")
    with api.sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"]).new_page()
        troubles = []
        for event in ("pageerror", "dialog", "requestfailed"):
            page.on(event, lambda trouble: troubles.append(trouble))
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or troubles.append(request))
        page.goto((tmp_path / "site" / "index.html").as_uri())
        names = page.locator("tbody tr:visible th")
        assert names.all_inner_texts() == [NAME, "simply-supported-square"]
        assert page.locator(".first-bad").all_inner_texts() == ["first bad run: <i>c700"]
        page.fill("#search", "SQUARE")
        assert names.all_inner_texts() == ["simply-supported-square"]
        page.fill("#search", "")
        page.select_option("#state", "regressed")
        page.select_option("#solver", label="morley")
        assert names.count() == 0
        page.select_option("#solver", label="argyris")
        page.click("tbody td:visible a")
        assert page.inner_text("h1") == NAME and page.locator("svg polyline").count() == 10
        assert page.locator("svg .onset").count() == 5 and page.locator("section img").count() == 1
        page.hover("svg")
        assert "<i>c" in page.inner_text(".readout") and not troubles


def test_differences_from_the_next_mesh_are_not_called_errors(tmp_path):
    results = stored()
    results.cases[0]["studies"][0]["against"] = "the next mesh"
    pb.record(results, tmp_path, label="x")
    pb.dashboard(tmp_path, tmp_path / "site")
    assert (tmp_path / "site" / "index.html").read_text("utf-8").count("difference from the next mesh") == 1
    assert results.frame()["against"][0] == "the next mesh"
