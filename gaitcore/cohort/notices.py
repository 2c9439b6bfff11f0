"""The notices about a cohort as a whole. Each recording's own are in its summary."""

from gaitcore.schema.notices import NoticeKind

FILES_PASSED_OVER = NoticeKind(
    "files_passed_over",
    "A cohort left out files whose names or contents are not a recording's.",
    "To analyse one, name it in `subjects` or match it with `pattern`.",
)
FILES_WITHOUT_ID = NoticeKind(
    "files_without_id", "`id_pattern` finds no id in some files' names.", "Check the pattern."
)
FILES_WITHOUT_ROW = NoticeKind(
    "files_without_row",
    "Some files have no row in the subjects file, and got the cohort's settings.",
    "Add their rows.",
)
ROWS_UNMATCHED = NoticeKind(
    "rows_unmatched",
    "Rows of the subjects file or of a diary fit no file, or several.",
    "Check their names, and `id_pattern`.",
)
CELLS_UNUSED = NoticeKind(
    "cells_unused",
    "Cells or a column of the subjects file set no option.",
    "Correct them, unless they are there only for the record.",
)
DAY_NUMBERS = NoticeKind(
    "day_numbers",
    "Numbers such as 45366 in the subjects file were read as a spreadsheet's dates.",
    "If they are seconds, write `45366 s`.",
)
LIST_NOT_UTF8 = NoticeKind(
    "list_not_utf8", "The subjects file is not all UTF-8.", "If names look wrong, save it so."
)
RESULTS_REPLACED = NoticeKind(
    "results_replaced",
    "Earlier results were made again, as the settings or the version differ.",
    "Nothing, if you meant it.",
)
RESULTS_KEPT = NoticeKind(
    "results_kept",
    "The results of files that failed, have gone or were left out stay in the sheets.",
    "`prune` removes them.",
)
DUPLICATES = NoticeKind(
    "duplicates",
    "One recording is there under several names.",
    "Remove the copies, or give them one id.",
)
TABLES_LACKING = NoticeKind(
    "tables_lacking",
    "Some figures are null or rough, as they need a table that was not stored.",
    "Run the cohort with that table among `tables`.",
)
NO_PAGES = NoticeKind("no_pages", "A cohort has no pages.", "Install the `plot` extra.")
