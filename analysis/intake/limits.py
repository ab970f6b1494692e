"""Sizes past which a file is refused. All are well above any real trial's."""

MEGABYTE = 1_000_000
MOST_BYTES = 200 * MEGABYTE  # an upload, and the unpacked contents of a zip or workbook
MOST_TABLE_BYTES = 1_000 * MEGABYTE  # a data file: 2 million rows of ADaM laboratory values fit
MOST_COLUMNS = 5_000
MOST_ROWS = 5_000_000
MOST_CELLS = 150_000_000
MOST_SHEET_CELLS = 50_000_000  # in a workbook, whose reader takes 40 bytes for each, even if empty
MOST_LEVELS = 500  # in a category that a model uses
MOST_ZIPPED_FILES = 1_000
MOST_REPEATS = 200  # problems of one kind listed for one column of one file
