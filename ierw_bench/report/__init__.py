"""Results → tables, figures and a page."""

from ierw_bench.report.graph_page import write_graph_report
from ierw_bench.report.results_page import build_report

__all__ = ["build_report", "write_graph_report"]
