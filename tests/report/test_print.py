"""Figures and tables as a paper would take them."""

import itertools
import json
import re
import shutil
import subprocess

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from ierw_bench.cli import main
from ierw_bench.networks.catalogue import catalogue
from ierw_bench.report import build_report, markup
from ierw_bench.report.figures import drawing
from ierw_bench.report.figures.critical_difference import critical_difference_figure
from ierw_bench.report.figures.rankings import cost_figure, ranking_figure
from ierw_bench.report.figures.styles import GREYS
from ierw_bench.report.figures.sweeps import sweep_figure
from ierw_bench.report.overview import family_table
from ierw_bench.report.rendering import HtmlTable
from ierw_bench.report.styled_results import StyledResults

HOSTILE = r"a_b & 50% #1 \x {μ} ^~ <|>"
ODD = '[2pt] *学 "é" --\n\\end{document}$'


@pytest.fixture
def folder(results, monkeypatch):
    monkeypatch.setattr(drawing.CaptionedFigure, "png", lambda self: b"")
    monkeypatch.setattr(drawing.CaptionedFigure, "pdf", lambda self: b"")
    for graph in ("football", HOSTILE, ODD):
        row = {"parameters": '{"network": "football"}'} if graph == "football" else {}
        results.add("mine", 0.9, graph=graph, row=row)
        results.add("louvain", 0.5, graph=graph, row=row)
        results.add("le+lpa", None, graph=graph, options={"dim": 2, "w0": 1}, row=row | {"error": ODD * 5})
    return results.write()


def compile_tables(folder, preamble=""):
    """Fails if a table runs off the page, or needs more than booktabs."""
    tables = sorted((folder / "tables").glob("*.tex"))
    body = "".join(
        rf"\begin{{table}}\centering\caption{{Title}}\input{{tables/{path.name}}}\end{{table}}\clearpage"
        for path in tables
    )
    start = rf"\documentclass{{article}}\usepackage{{booktabs}}{preamble}\begin{{document}}"
    (folder / "paper.tex").write_text(start + body + r"\typeout{reached the end}\end{document}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", check=False)
    assert done.returncode == 0 and "reached the end" in done.stdout, done.stdout[-1500:]
    assert not re.findall(r"Overfull.*|Float too large.*", done.stdout)
    return {path.stem for path in tables}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex on PATH")
def test_every_table_fits_a_page_of_class_article(results, monkeypatch):
    for figure in (
        "cost",
        "ranking",
        "networks",
        "sweep",
        "options",
        "growth",
        "separation",
        "critical_difference",
    ):
        monkeypatch.setattr(f"ierw_bench.report.results_page.{figure}_figure", lambda *_: None)
    tuning = {
        "chosen": {"a": ODD},
        "candidates": [{"a": ODD}],
        "budget": 9,
        "graphs": [HOSTILE],
        "graph_count": 1,
        "score": "ecs",
    }
    wheres = [{"graph": name, "row": {"parameters": json.dumps({"network": name})}} for name in catalogue()]
    wheres += [{"graph": f"{HOSTILE}{ODD}{number}", "row": {}} for number in range(25)]
    wheres += [{"graph": "WM" * 30, "mu": mu, "row": {}} for mu in (0.1, 0.2)]
    for at, where in enumerate(wheres):
        row = where.pop("row") | {"ari": None, "ami": None, "peak_memory": 10**9}
        for number, name in enumerate(["auto", "louvain", "infomap", "mine", "x" * 90]):
            results.add(name, (at * number) % 7 / 7, row=row, **where)
        results.add("lpa", 0.5, row=row | {"tuning": json.dumps(tuning)}, **where)
        results.add("le+lpa", 0.5, options={"w0": 2}, ratios=[2], row=row, **where)
        results.add("le+lpa", None, options={"w0": 1}, row=row | {"error": ODD * 5 + "y" * 300}, **where)
    folder = results.write()
    build_report(folder, names={"mine": HOSTILE, "louvain": ODD})
    expected = "overview networks ranking leaders ablation tuning graphs-peak-memory loops failures sources"
    assert compile_tables(folder) >= set(expected.split())
    for name in ("overview", "networks", "ranking", "ranking-real-networks", "graphs-ecs"):
        assert "auto was tuned on" in (folder / "tables" / f"{name}.tex").read_text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex on PATH")
def test_tables_fit_the_width_that_was_asked_for(folder):
    build_report(folder, width=3.4)
    compile_tables(folder, r"\setlength{\textwidth}{3.4in}")


def test_bold_is_the_best_and_a_second_mark_is_explained(results):
    for realisation in range(8):
        for method, ecs in (
            ("mine", 0.6),
            ("louvain", 0.58 + (-1) ** realisation / 5),
            ("lpa", realisation / 100),
        ):
            results.add(method, ecs, mu=0.1, realisation=realisation)
            results.add(method, ecs / 2, graph="school", realisation=realisation)
    table = family_table(StyledResults(results.write()))
    lines = markup.markdown(table).splitlines()
    assert lines[0] == "| Method | LFR | school | All | Time |"
    assert lines[2].startswith("| mine | **0.600** | **0.300** |")
    assert lines[3].startswith("| louvain | _0.580_ | 0.290 |") and lines[4].startswith("| lpa | 0.035 |")
    (text,) = markup.latex_pages(table, 5, "overview").values()
    typeset = [line for line in text.splitlines() if not line.startswith("%")]
    assert r"\textit{0.580}" in "".join(typeset) and "Italics mark" in typeset[-2]


def test_text_is_escaped_and_wide_tables_are_divided():
    assert markup.latex_text(HOSTILE) == (
        r"a\_b \& 50\% \#1 \textbackslash{}x \{$\mu$\} \textasciicircum{}\textasciitilde{} "
        r"\textless{}\textbar{}\textgreater{}"
    )
    assert markup.markdown_text("a|b\n<i>[x](y)") == r"a\|b \<i\>[x\](y)"
    wide = HtmlTable(["Network", *"abcdefghijkl"], [["cora", *["0.500"] * 12]])
    assert [markup.latex_pages(wide, width, "a")["a.tex"].count("cora") for width in (7.2, 3.4)] == [1, 2]
    assert markup.latex_text("a--b – c") == "a-{}-b {--} c"


def test_a_long_table_names_the_file_in_which_it_continues():
    long = HtmlTable(
        ["Network", "ECS"], [[f"net{number}x", "0.500"] for number in range(60)], "Bold is best."
    )
    pages = markup.latex_pages(long, markup.ARTICLE_WIDTH, "a")
    assert list(pages) == ["a.tex", "a-part2.tex"] and "continues in a-part2.tex" in pages["a.tex"]
    assert re.findall(r"net(\d+)x", "".join(pages.values())) == [str(number) for number in range(60)]
    assert all("Bold is best." in page and "Network & ECS" in page for page in pages.values())


def test_the_command_takes_methods_names_and_a_width(folder, capsys):
    variant = "le+lpa(dim=2, w0=1)"
    with pytest.raises(SystemExit, match="0"):
        main(
            [
                "report",
                str(folder),
                "--methods",
                f"mine,{variant}",
                "--name",
                f"{variant}=k=2",
                "--width",
                "9cm",
            ]
        )
    assert "It leads k=2 by" in " ".join(capsys.readouterr().out.split())
    overview = (folder / "tables" / "overview.md").read_text()
    assert "| k=2 |" in overview and "louvain" not in overview
    assert "Only 2 of the suite" in (folder / "report.html").read_text()
    assert "Girvan" in (folder / "tables" / "sources.md").read_text()
    for wrong in ("--methods=nine", "--name=mine", "--name=mine=louvain", "--width=1cm", "--width=wide"):
        with pytest.raises(SystemExit, match="2"):
            main(["report", str(folder), wrong])


def test_users_methods_have_colours_even_under_a_built_in_name(results):
    for name, row in ("mine", {}), ("walktrap", {"plugins": '["mine.py"]'}), ("louvain", {}):
        results.add(name, 0.5, mu=0.1, row=row)
    styles = StyledResults(results.write()).styles
    assert {name for name, style in styles.items() if style.colour in GREYS} == {"louvain"}
    assert styles["mine"].colour != styles["walktrap"].colour


def test_figures_of_many_methods_fit_a_column_and_show_the_winner(results):
    wheres = [{"mu": 0.1}, {"mu": 0.2}, *({"graph": f"net{number}"} for number in range(6))]
    for where, number in itertools.product(wheres, range(35)):
        results.add("trexpic+lpa", number / 40, options={"w0": number}, **where)
    arranged = StyledResults(results.write())
    arranged.width, rankings = 3.4, arranged.rankings
    assert rankings[-1].best == rankings[0].best == "trexpic+lpa(w0=34)"
    with drawing.rc_context():
        cost = cost_figure(arranged, rankings)
        others = [ranking_figure(arranged, rankings), sweep_figure(arranged, "ecs")]
        for each in (cost, *others, critical_difference_figure(arranged, rankings[-1])):
            figure = each.figure
            texts = [text for axes in figure.axes for text in (*axes.get_yticklabels(), *axes.texts)]
            texts += [text for legend in figure.legends for text in legend.get_texts()]
            assert any("w0=34)" in text.get_text() for text in texts), each.name
            box = figure.get_tightbbox(FigureCanvasAgg(figure).get_renderer())
            assert figure.get_figwidth() == pytest.approx(3.4) and 0 <= box.x0 < box.x1 <= 3.41, each.name
        boxes = [text.get_window_extent() for text in cost.figure.axes[0].get_yticklabels()]
        assert len(boxes) == 35 and not any(one.overlaps(other) for one, other in itertools.pairwise(boxes))
        assert b"/Type3" not in (pdf := cost.pdf()) and b"/FontFile2" in pdf
