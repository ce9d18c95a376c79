"""Build a results folder's `report.html`, `figures/` and `tables/`."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from ierw_bench.analysis.ablation import ablations
from ierw_bench.analysis.statistics import summarise
from ierw_bench.analysis.suite_results import REAL_NETWORKS
from ierw_bench.core.errors import InputError
from ierw_bench.report import headline, markup, overview, records, tables
from ierw_bench.report.figures import drawing
from ierw_bench.report.figures.critical_difference import critical_difference_figure
from ierw_bench.report.figures.drawing import CaptionedFigure
from ierw_bench.report.figures.growth import growth_figure
from ierw_bench.report.figures.options import options_figure
from ierw_bench.report.figures.rankings import cost_figure, networks_figure, ranking_figure
from ierw_bench.report.figures.sweeps import separation_figure, sweep_figure
from ierw_bench.report.notes import caveats, method_notes, page_caveats, score_meaning
from ierw_bench.report.paper.panels import paper_figures
from ierw_bench.report.rendering import Download, HtmlTable, InlineImage, write_file, write_page
from ierw_bench.report.styled_results import StyledResults
from ierw_bench.report.wording import sentences

_MOST_RANKINGS = 13  # The overall one, and as many families as the figure of cost has panels.
# Earlier releases linked to the files. Now a link holds its file, and its title says where that is saved.
_FILE_LINK = re.compile(rb' (?:href|title)="((?:figures|tables)/[a-z0-9_-]+\.(?:pdf|csv|tex|md))"')
_CURVES = ("ecs", "ari", "ami", "nmi", "onmi")  # These are drawn along a sweep, whichever score ranks.
_WIDTHS = (2.5, 20)  # Inches. Less leaves no room for a panel beside the methods' names; more is a poster.


@dataclass(frozen=True)
class _Section:
    anchor: str
    title: str
    images: list[InlineImage] = field(default_factory=list)
    table: HtmlTable | None = None
    tables: dict[str, HtmlTable] = field(default_factory=dict)
    text: str = ""


def build_report(
    folder: str | os.PathLike[str],
    *,
    score: str | None = None,
    methods: Sequence[str] | None = None,
    names: Mapping[str, str] | None = None,
    width: float | None = None,
) -> Path:
    r"""Write the page, the figures and the tables of a results folder, finished or not.

    The page is `report.html`, one file that works offline and can be sent alone. Each figure is also saved
    in `figures/` as PDF, PNG and CSV, and each table in `tables/` as LaTeX and Markdown. Files of an earlier
    report that this one no longer has are removed. No plugin is needed or run.

    Parameters
    ----------
    folder : str or path
        A folder that `run_suite` or ``ierw-bench run`` wrote, or is still writing.
    score : str, optional
        The score to rank by: a built-in one, such as "nmi" or "accuracy", or one that was registered for the
        run. By default it is ECS; or ONMI if known groups overlap, or modularity if none are known.
    methods : sequence of str, optional
        The methods to show and to compare, as the column ``method`` names them. By default, all.
    names : mapping of str to str, optional
        What to call methods in the page, the figures and the tables. The CSV files keep the stored names.
    width : float, optional
        The width in inches, from 2.5 to 20, at which the figures and tables will be printed. By default
        the tables fit a page of LaTeX's class ``article``.

    Returns
    -------
    Path
        The page.

    Raises
    ------
    InputError
        If the folder holds no results, lacks one of the methods, or lacks the score in some of its runs.

    Examples
    --------
    >>> from pathlib import Path
    >>> import ierw_bench as ib
    >>> from ierw_bench.report import build_report
    >>> _ = Path("club.toml").write_text(
    ...     'realisations = 2\nmethods = ["louvain"]\ngraphs = [{generator = "karate"}]'
    ... )
    >>> runs = ib.run_suite("club.toml", out="club", workers=1, report=False)
    >>> build_report("club").name
    'report.html'
    >>> Path("club/figures/ranking.pdf").exists()
    True
    >>> _ = build_report("club", score="nmi", names={"louvain": "Louvain"}, width=3.4)
    >>> "Louvain" in Path("club/tables/overview.tex").read_text()
    True
    """
    if width is not None and not (isinstance(width, int | float) and _WIDTHS[0] <= width <= _WIDTHS[1]):
        raise InputError(f"the width must be from {_WIDTHS[0]} to {_WIDTHS[1]} inches, not {width!r}")
    results = StyledResults(Path(folder), score, [methods] if isinstance(methods, str) else methods, names)
    results.width = width
    page = results.folder / "report.html"
    earlier = _linked_files(page)
    stems: set[str] = set()

    def saved(table: HtmlTable | None) -> HtmlTable | None:
        return table and _save_table(results, table, stems)

    summary = saved(overview.family_table(results)) if results.rankings else None
    with drawing.rc_context():
        sections = [
            replace(
                each,
                table=saved(each.table),
                tables={title: _save_table(results, table, stems) for title, table in each.tables.items()},
            )
            for each in _sections(results)
            if each.images or each.table or each.tables or each.text
        ]
    write_page(
        page,
        "results.html",
        title=results.suite,
        description=results.manifest.get("description") or "",
        answer=_answer(results),
        leads=dict(islice(headline.family_leads(results, results.rankings).items(), _MOST_RANKINGS)),
        warnings=[
            *method_notes(results, results.methods, results.runs),
            *caveats(results, results.rankings),
            *page_caveats(results),
        ],
        overview=summary,
        sections=sections,
    )
    # A file that these results no longer give would pass for a current one. Other files are the user's.
    for name in earlier - _linked_files(page):
        (results.folder / name).unlink(missing_ok=True)
    return page


def _answer(results: StyledResults) -> list[str]:
    verdict = headline.verdict(results, results.rankings)
    if not results.rankings:
        return [verdict]
    ranking = results.rankings[0]
    details = sentences(headline.speed(results, ranking), headline.margins(results, ranking))
    meaning = score_meaning(results, results.score)
    margin = "The figure after ± is the margin of a 95% interval." if "±" in verdict + details else ""
    return [sentences(verdict, headline.advice(results, ranking)), sentences(details, meaning, margin)]


def _sections(results: StyledResults) -> Iterator[_Section]:
    def saved(figures: Iterable[CaptionedFigure | None]) -> list[InlineImage]:
        return [_save_figure(captioned, results.folder) for captioned in figures if captioned]

    rankings = results.rankings
    for ranking in rankings:
        if ranking.scope == REAL_NETWORKS:
            images = saved([critical_difference_figure(results, ranking)])
            yield _Section("real", REAL_NETWORKS, images, overview.network_table(results, ranking))
    if results.of_the_paper:
        yield _Section("paper", "The paper's figures", saved(paper_figures(results)))
    scores = [
        results.score,
        *(name for name in _CURVES if name in results.scores),
    ]
    measures = (sweep_figure(results, measure) for measure in dict.fromkeys([*scores, "communities"]))
    yield _Section("quality", "Quality", saved(measures))
    # The paper's own figures show its options.
    swept = [] if results.of_the_paper else list(ablations(results))
    yield _Section(
        "options", "Options", saved([options_figure(results, swept)]), tables.ablation_table(results, swept)
    )
    yield _Section("tuning", "Tuning", table=records.tuning_table(results))
    if rankings:
        ranked = {each.scope: tables.ranking_table(results, each) for each in rankings[:_MOST_RANKINGS]}
        yield _Section("ranking", "Ranking", saved([ranking_figure(results, rankings)]), tables=ranked)
    if rankings and results.runs["place"].nunique() > 1:
        yield _Section("where", "Who leads at each point", table=tables.where_table(results))
    if len(results.unswept):
        columns = dict.fromkeys(
            [results.score, *results.scores, "communities", "iterations", "seconds", "peak_memory"]
        )
        summary = summarise(results.unswept, ["place"], list(columns))
        images = saved([networks_figure(results, summary)] if summary[results.score].notna().any() else [])
        yield _Section("networks", "Graph by graph", images, tables=tables.graph_tables(results, summary))
    cost = cost_figure(results, rankings) if rankings else None
    growth = (growth_figure(results, measure) for measure in ("seconds", "peak_memory"))
    yield _Section("cost", "Cost", saved([cost, sweep_figure(results, "seconds"), *growth]))
    loops = saved([sweep_figure(results, "iterations"), separation_figure(results)])
    yield _Section("loop", "The IERW loop", loops, tables.loops_table(results))
    if results.runs["failed"].any():
        yield _Section("failures", "Failures", table=records.failures_table(results))
    else:
        yield _Section("failures", "Failures", text="No run failed.")
    yield _Section("sources", "The networks' sources", table=records.sources_table(results))
    yield _Section("provenance", "Provenance", table=records.provenance_table(results))


def _save_figure(captioned: CaptionedFigure, folder: Path) -> InlineImage:
    image = InlineImage.of(captioned)
    stem = f"figures/{captioned.name}"
    files = [Download("PDF", f"{stem}.pdf", captioned.pdf()), Download("CSV", f"{stem}.csv", captioned.csv())]
    _save(folder, [*files, Download("PNG", f"{stem}.png", image.png)])
    return replace(image, files=files)


def _save_table(results: StyledResults, table: HtmlTable, stems: set[str]) -> HtmlTable:
    """Returns the table under the name of its files: a safe one, which is added to the `stems` in use."""
    wanted = re.sub(r"[^a-z0-9]+", "-", table.name.lower())[:60].strip("-")
    stem = wanted = re.sub(r"-part(?=\d)", "-part-", wanted)  # That ending is for a table's further pages.
    for number in range(2, len(stems) + 2):
        stem = f"{wanted}-{number}" if stem in stems else stem
    stems.add(stem)
    pages = markup.latex_pages(table, results.width or markup.ARTICLE_WIDTH, stem)
    files = [
        *(
            Download(f"part {number}" if number > 1 else "LaTeX", f"tables/{name}", text.encode())
            for number, (name, text) in enumerate(pages.items(), 1)
        ),
        Download("Markdown", f"tables/{stem}.md", markup.markdown(table).encode(errors="replace")),
    ]
    _save(results.folder, files)
    return replace(table, name=stem, files=files)


def _save(folder: Path, files: Iterable[Download]) -> None:
    for file in files:
        (folder / file.path).parent.mkdir(exist_ok=True)
        write_file(folder / file.path, file.contents)


def _linked_files(page: Path) -> set[str]:
    names = {name.decode() for name in _FILE_LINK.findall(page.read_bytes())} if page.is_file() else set()
    return names | {name.replace(".pdf", ".png") for name in names}
