"""Sizes beyond which input is refused before anything is allocated for it."""

MAX_UNITS = 200_000  # in one market, and so also its LSEs
MAX_OUTPUT = 1_000_000  # the highest level of W
MAX_FARMS = 1_000
MAX_PRICE = 1e100  # keeps sums and squares of prices finite
MAX_FILE_BYTES = 500_000_000  # also once unpacked
MAX_SHEET_CELLS = 50_000_000  # up to a workbook's farthest cell
MAX_WORKBOOK_CELLS = 25_000_000  # in all sheets of an xls or ods, which are loaded and then copied
MAX_TABLE_CELLS = 100_000_000  # LSEs × output levels, in a table of transfers
MAX_FORECAST_CELLS = 20_000_000  # rounds × output levels, in the forecasts made from a file
