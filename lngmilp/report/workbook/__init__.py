"""An investment as a workbook of live formulas. `xlsx` writes any sheets; the rest lay them out."""
