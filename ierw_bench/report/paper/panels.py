"""The paper's figures. Each is drawn where the results hold all of its methods."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from ierw_bench.analysis.labels import value_text
from ierw_bench.analysis.sweeps import Sweep, curve_means, separation_means
from ierw_bench.report.figures import curves
from ierw_bench.report.figures.curves import SEPARATION_NOTE, Panel, measure_label
from ierw_bench.report.figures.drawing import CaptionedFigure
from ierw_bench.report.figures.styles import BLUE, ORANGE, TRUTH, Style, ordered_styles, usual_style
from ierw_bench.report.paper.example import example_figure
from ierw_bench.report.paper.heat_maps import heat_map_figure
from ierw_bench.report.styled_results import StyledResults

_Rows = Sequence[Sequence[Panel | None]]
_FAMILIES = {"planted_partition": "PP", "lfr": "LFR"}
_EMBEDDERS = {"le": "LE", "trexpic": "TREXPIC", "expiso": "exp. ISO", "node2vec": "exp. node2vec"}
_SPECTRAL = ("le", "trexpic", "expiso")
_DETECTORS = {"louvain": "Louvain", "lpa": "label prop.", "infomap": "Infomap"}
_THRESHOLDED = [f"{embedder}+threshold" for embedder in _EMBEDDERS]
_STAGES = "on the bare graph, after the first embedding (@first) and after the last"


def paper_figures(results: StyledResults) -> Iterator[CaptionedFigure | None]:
    paper = _PaperPanels(results)
    families = paper.families
    figure = partial(_figure, width=results.width)
    yield example_figure(results)

    for number, family in (3, "PP"), (4, "LFR"):
        panels = [paper.separation(family, name, [f"{each}+threshold"]) for each, name in _EMBEDDERS.items()]
        title = f"Fig. {number}. IERW increases the angular separation of {family} communities"
        yield figure(f"fig{number}", title, SEPARATION_NOTE, [panels[:2], panels[2:]])

    methods = ["louvain", "infomap", "lpa", *_THRESHOLDED]
    rows = [paper.three_measures(family, methods) for family in families]
    caption = "Broken lines with open markers are the baselines, on the unweighted graph."
    yield figure("fig5", "Fig. 5. Communities from thresholding the final weights", caption, rows)

    rows = [paper.stages("node2vec", detector, name) for detector, name in _DETECTORS.items()]
    hdbscan = ["node2vec@first+hdbscan", "node2vec+hdbscan"]
    rows.append([paper.scores(family, "HDBSCAN", hdbscan) for family in families])
    yield figure("fig6", "Fig. 6. Standard methods with node2vec", f"Each detector {_STAGES}.", rows)

    pairs = {
        "Isomap": ["iso+threshold", "expiso+threshold"],
        "node2vec": ["node2vec-linear+threshold", "node2vec+threshold"],
    }
    rows = [[paper.separation(family, name, pair) for family in families] for name, pair in pairs.items()]
    yield figure("s2-exponentialisation", "S2. With and without exponentialisation", SEPARATION_NOTE, rows)

    caption = "The eigengap's choice, beside the number of planted groups C less one."
    rows = [[paper.dimensions(family) for family in families]]
    yield figure("s3-dimension", "S3. The chosen dimension", caption, rows)
    for embedder, name in _EMBEDDERS.items():
        yield heat_map_figure(results, families, embedder, name)

    methods = [f"{embedder}{stage}+threshold" for embedder in _EMBEDDERS for stage in ("@first", "")]
    rows = [paper.three_measures(family, methods) for family in families]
    caption = "Thresholding after the first embedding (dotted) and after the last (solid)."
    yield figure("s4-first-and-final", "S4. One embedding against many", caption, rows)

    offsets = {options["w0"] for each, options in results.options.items() if "w0" in options}
    for family in families:
        rows = [
            [paper.stage_panel(family, "le", detector, name, w0) for detector, name in _DETECTORS.items()]
            for w0 in sorted(offsets)
        ]
        title = f"S5. The offset w₀ with LE, on {family} graphs"
        yield figure(f"s5-w0-{family.lower()}", title, f"Each detector {_STAGES}.", rows)

    for embedder in _SPECTRAL:
        rows = [paper.stages(embedder, detector, name) for detector, name in _DETECTORS.items()]
        title = f"S5. Standard methods with {_EMBEDDERS[embedder]}"
        yield figure(f"s5-detectors-{embedder}", title, f"Each detector {_STAGES}.", rows)

    rows = []
    for embedder in _SPECTRAL:
        methods = [f"{embedder}{stage}+hdbscan{on}" for on in ("-spl", "") for stage in ("@first", "")]
        methods.insert(0, "hdbscan-spl")
        rows.append([paper.scores(family, _EMBEDDERS[embedder], methods) for family in families])
    caption = "On cosine distances in the embedding (hdbscan), and on shortest path lengths (hdbscan-spl)."
    yield figure("s5-hdbscan", "S5. HDBSCAN with the spectral embedders", caption, rows)


class _PaperPanels:
    """Makes panels from the μ sweeps of the paper's two families; None where a method is missing."""

    def __init__(self, results: StyledResults) -> None:
        self._results = results
        along_mu = {each.generator: each for each in reversed(results.sweeps) if each.parameter == "mu"}
        self.families: dict[str, Sweep] = {
            name: along_mu[generator] for generator, name in _FAMILIES.items() if generator in along_mu
        }

    def scores(
        self, family: str, title: str, methods: Sequence[str] | Mapping[str, str], measure: str = "ecs"
    ) -> Panel | None:
        """`methods` may map labels to the names that they go by, whose styles they then take."""
        if (runs := self._runs(family, list(methods))) is None:
            return None
        names = methods if isinstance(methods, Mapping) else {method: method for method in methods}
        styles = {name: self._style(label, name) for label, name in names.items()}
        points = curve_means(runs.assign(method=runs["method"].map(names)), "x", measure)
        return Panel(f"{family}, {title}", "mu", measure, points, styles)

    def three_measures(self, family: str, methods: Sequence[str]) -> list[Panel | None]:
        """The paper takes ARI where the groups are of one size, and AMI where they are not."""
        measures = ("ecs", "ari" if family == "PP" else "ami", "communities")
        return [self.scores(family, measure_label(measure), methods, measure) for measure in measures]

    def stages(self, embedder: str, detector: str, title: str) -> list[Panel | None]:
        return [self.stage_panel(family, embedder, detector, title) for family in self.families]

    def stage_panel(
        self, family: str, embedder: str, detector: str, title: str, w0: float | None = None
    ) -> Panel | None:
        """A detector alone, after the first embedding, and after the last."""
        options, offset = ("", "") if w0 is None else (f"(w0={w0})", f", w₀={value_text(w0)}")
        for after in (detector, f"{detector}-igraph"):
            names = [f"{embedder}{stage}+{after}" for stage in ("@first", "")]
            methods = {detector: detector} | {name + options: name for name in names}
            if panel := self.scores(family, title + offset, methods):
                return panel if w0 is None else replace(panel, title=title + offset)
        return None

    def separation(self, family: str, title: str, methods: Sequence[str]) -> Panel | None:
        """A curve for each method and μ: coloured by μ for one method, and by method for several."""
        if (runs := self._runs(family, methods)) is None:
            return None
        steps = self._results.separations_of(runs).merge(runs[["run", "x"]])
        if steps["method"].nunique() < len(methods):
            return None
        # Panels share a legend, so each μ needs one style in all of them, whichever values this panel has.
        measured = self._results.runs.loc[self._results.separations["run"].unique()]
        mus = sorted(measured["mu"].dropna().unique())
        styles: dict[str, Style] = {}
        labels = {}
        for method in methods:
            for index, (mu, style) in enumerate(zip(mus, ordered_styles(len(mus)), strict=True)):
                label = f"μ = {value_text(mu)}"
                if len(methods) > 1:
                    label = f"{method.removesuffix('+threshold')}, {label}"
                    linestyle = ("-", "--", ":")[index % 3]
                    style = replace(self._results.styles[method], linestyle=linestyle, size=0.6, label="")
                labels[method, mu], styles[label] = label, style
        series = [labels[key] for key in zip(steps["method"], steps["x"], strict=True)]
        points = separation_means(steps.assign(curve=series), "curve")
        return Panel(f"{family}, {title}", "iteration", "separation", points, styles)

    def dimensions(self, family: str) -> Panel | None:
        first = "le@first+threshold"
        names = {first: "with pre-weights", f"{first}(pre_weights=False)": "without pre-weights"}
        if (runs := self._runs(family, list(names))) is None:
            return None
        graphs = runs[~runs["failed"]].drop_duplicates("sample")
        planted = graphs.assign(method="C − 1", dim=graphs["true_communities"] - 1)
        points = curve_means(pd.concat([planted, runs.assign(method=runs["method"].map(names))]), "x", "dim")
        styles = {"C − 1": TRUTH, "without pre-weights": Style(ORANGE, "s"), "with pre-weights": Style(BLUE)}
        return Panel(family, "mu", "dim", points, styles)

    def _style(self, method: str, name: str) -> Style:
        own = self._results.styles[method]
        return replace(usual_style(name) or own, label="" if own.label == method else own.label)

    def _runs(self, family: str, methods: Sequence[str]) -> pd.DataFrame | None:
        if family not in self.families:
            return None
        runs = self.families[family].runs
        runs = runs[runs["method"].isin(methods)]
        return runs if runs["method"].nunique() == len(methods) else None


def _figure(name: str, title: str, caption: str, rows: _Rows, width: float | None) -> CaptionedFigure | None:
    whole = [[panel for panel in row if panel] for row in rows]
    panels = [panel for row in whole for panel in row]
    if not panels or len(panels) < sum(map(len, rows)):
        return None
    caption += f" {curves.sample_note(panels)}"
    return CaptionedFigure(name, title, caption, curves.draw_grid(whole, width), curves.panel_data(panels))
