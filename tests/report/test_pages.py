import base64
import html
import re
import shutil
import subprocess
import sys

import matplotlib
import numpy as np
import pandas as pd
import pytest

import ierw_bench as ib
from ierw_bench.cli import main
from ierw_bench.report import build_report
from ierw_bench.report.figures import drawing
from ierw_bench.report.paper.example import example_figure
from ierw_bench.report.styled_results import StyledResults

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
SCRIPT = "<script>document.title='run'</script>"
_QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"]


def words(page):
    return html.unescape(re.sub(r"<[^>]*>", "", page.read_text(encoding="utf-8")))


def figures(page):
    return re.findall(r'id="figure-([\w-]+)"', page.read_text(encoding="utf-8"))


@pytest.fixture
def _undrawn(monkeypatch):
    """Figures are laid out but not rendered, which is most of their cost."""
    monkeypatch.setattr(drawing.CaptionedFigure, "png", lambda self: b"")
    monkeypatch.setattr(drawing.CaptionedFigure, "pdf", lambda self: b"")


@pytest.fixture(scope="module")
def browse():
    """Opens a page, and checks that it loads nothing, logs nothing, runs nothing and shows its images."""
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no chromium on PATH")
    with playwright.sync_playwright() as driver:
        flags = ["--no-first-run", *(f"--disable-{name}" for name in _QUIET)]
        browser = driver.chromium.launch(executable_path=chromium, args=flags, timeout=120_000)

        def visit(path):
            page, requests, errors = browser.new_page(viewport={"width": 420, "height": 800}), [], []
            page.on("request", lambda request: requests.append(request.url))
            page.on("console", errors.append)
            page.on("pageerror", errors.append)
            page.goto(path.as_uri(), timeout=120_000)
            assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
            assert errors == []
            assert page.locator("script").count() == 0
            assert page.evaluate("document.images.length && [...document.images].every(i => i.naturalWidth)")
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
            return page.inner_text("body")

        yield visit
        browser.close()


def fill(results):
    for realisation in range(2):
        for where in ({"mu": 0.1}, {"mu": 0.5}, {"graph": SCRIPT}):
            where = where | {"realisation": realisation, "row": {"ari": None, "ami": None}}
            results.add("louvain", 0.5 + realisation / 10, **where)
            results.add("le+lpa", 0.9, ratios=[2, 30], **where)
    results.add("infomap", None, graph=SCRIPT, row={"error": SCRIPT})
    return results.write(description=SCRIPT)


def test_the_results_page_in_a_browser(results, browse):
    folder = fill(results)
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        before = dict(dict.items(matplotlib.rcParams))
        page = build_report(folder)
        assert dict(dict.items(matplotlib.rcParams)) == before
    text = browse(page)
    assert text.count(SCRIPT) >= 4
    assert text.index("le+lpa comes first overall") < 100
    names = [
        "ecs",
        "communities",
        "ranking",
        "networks",
        "cost",
        "seconds",
        "iterations",
        "separation",
    ]
    assert figures(page) == names
    for name in names:
        assert (folder / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (folder / "figures" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert len(pd.read_csv(folder / "figures" / f"{name}.csv"))
    # Sent alone, the page still holds every file that it offers.
    source = page.read_text(encoding="utf-8")
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:href|src)="([^"]*)"', source))
    held = dict(re.findall(r'title="([^"]+)" href="data:[^,]*,([^"]*)"', source))
    saved = [path for path in folder.glob("*s/*") if path.suffix != ".png"]
    assert {name: base64.b64decode(text) for name, text in held.items()} == {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in saved
    }


def test_the_same_rows_give_the_same_bytes(results, monkeypatch):
    for name in ("cost_figure", "networks_figure"):  # One figure shows whether a date is written into it.
        monkeypatch.setattr(f"ierw_bench.report.results_page.{name}", lambda *_: None)

    def build():
        build_report(results.write())
        return {
            path.name: path.read_bytes() for path in results.folder.rglob("*.*") if path.suffix != ".parquet"
        }

    for realisation, method in enumerate(["louvain", "lpa"] * 2):
        results.add(method, 0.1 * realisation, graph="school", realisation=realisation // 2)
    first = build()
    results.rows.reverse()
    assert build() == first


@pytest.mark.usefixtures("_undrawn")
@pytest.mark.parametrize(
    ("change", "verdict", "drawn"),
    [
        (lambda row: None, "No run has finished yet", []),
        (lambda row: row | {"status": "timeout"}, "Every run failed", []),
        (
            lambda row: row | dict.fromkeys(["ecs", "ari", "ami", "true_communities"]),
            "no graph has known groups",
            ["communities", "seconds", "iterations", "separation"],
        ),
        (
            lambda row: row if row["embedder"] and not row["generator"] else None,
            "neither louvain nor infomap",
            ["ranking", "networks", "cost", "separation"],
        ),
    ],
    ids=["empty", "all failed", "no truth", "one method on one network"],
)
def test_any_result_has_a_report(results, change, verdict, drawn):
    fill(results)
    results.rows = list(filter(None, map(change, results.rows)))
    page = build_report(results.write())
    assert verdict in words(page)
    assert figures(page) == drawn


@pytest.mark.usefixtures("_undrawn")
def test_outdated_figures_go_and_other_files_stay(results):
    results.add("louvain", 0.5, graph="school")
    build_report(results.write())
    (results.folder / "figures" / "mine.png").touch()
    results.rows.clear()
    build_report(results.write())
    assert [path.name for path in (results.folder / "figures").iterdir()] == ["mine.png"]
    assert {path.stem for path in (results.folder / "tables").iterdir()} == {"provenance"}


def test_the_command_names_a_folder_with_no_results(tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["report", str(tmp_path)])
    assert "holds no results" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_the_terminal_needs_no_matplotlib():
    code = "import sys, ierw_bench.cli.report, ierw_bench.cli.summary; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.usefixtures("_undrawn")
def test_a_copied_folder_needs_and_runs_no_plugin(results, monkeypatch):
    # These are the rows from which the paper's Fig. 2 would be computed again.
    row = {
        "plugins": '["mine.py"]',
        "dim": 2,
        "scores": '{"cut": 3}',
        "score_sources": '{"cut": {"file": "mine.py"}}',
    }
    results.add(
        "le+threshold", 0.5, graph="block_model", sizes=[5], ratios=[2], options={"theirs": 1}, row=row
    )
    folder = results.write(suite="paper-fig2")
    (folder / "mine.py").write_text("raise SystemExit(9)")
    monkeypatch.chdir(folder)
    for command in (["report", "."], ["compare", ".", "."]):
        with pytest.raises(SystemExit, match="0"):
            main([*command, "--score", "cut"])


def test_fig2_is_the_stored_run(tmp_path):
    (row,) = ib.run_suite("paper-fig2", out=tmp_path, workers=1, report=False).itertuples()
    with drawing.rc_context():
        numbers = example_figure(StyledResults(tmp_path)).data
    numbers["count"] = numbers["same_block"] + numbers["different_blocks"]
    for stored in ib.load_iterations(tmp_path).itertuples():
        angles, weights = (
            bins for _, bins in numbers.query("iteration == @stored.iteration").groupby("quantity")
        )
        assert (angles["count"].sum(), weights["count"].sum()) == (400 * 399 // 2, row.links)
        inter = np.average((angles["low"] + angles["high"]) / 2, weights=angles["different_blocks"])
        assert inter == pytest.approx(np.degrees(stored.inter_angle), abs=2)
    assert set(numbers["iteration"]) == {1, 2, 3}
