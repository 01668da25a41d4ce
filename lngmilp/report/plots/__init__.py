"""Charts in matplotlib, which is imported only when one is drawn; and reports as picture files.
Each function here draws on the `ax` that it is given, and touches nothing else.
"""

from lngmilp.report.plots.charts import cost_split
from lngmilp.report.plots.lanes import timetable, vessel_routes, vessel_stock

__all__ = ["cost_split", "timetable", "vessel_routes", "vessel_stock"]
