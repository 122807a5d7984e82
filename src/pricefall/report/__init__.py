"""The HTML report, and Matplotlib plots."""

from pricefall.report._html import write_report
from pricefall.report._plots import plot_graph, plot_price_paths, plot_price_ranges

__all__ = ["plot_graph", "plot_price_paths", "plot_price_ranges", "write_report"]
