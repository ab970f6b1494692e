"""CDISC's standard names: what kind of table a file is, and which columns give the arm away."""

import re

from ..exports import Export, Exports

SUBJECT = "USUBJID"
# Each allocation, the likeliest first, with its column for the arm as received.
RECEIVED = {"TRT01P": "TRT01A", "ARM": "ACTARM", "ARMCD": "ACTARMCD", "TRT01PN": "TRT01AN"}
# These keep their name in every table of a plan, which declares nothing but their label.
IN_MANY_TABLES = frozenset(
    {"PARAMCD", "PARAM", "AVAL", "AVALU", "BASE", "CNSR", "ADT", "STARTDT", "AVISITN", "VISITNUM"}
    | {"ABLFL", "ANL01FL", "DTYPE", "ANRLO", "ANRHI", "A1LO", "A1HI"}
)

# A kind of table, and the headings of which any one marks it. The first that fits is taken.
_KINDS = {
    "supplement": r"QNAM",
    "events": r"AE(DECOD|TERM)",
    "disposition": r"DS(DECOD|TERM)",
    "exposure": r"EX(TRT|STDTC)",
    "laboratory": r"LB(TESTCD|SEQ|STRESN)",
    "vital signs": r"VS(TESTCD|SEQ|STRESN)",
    "electrocardiograms": r"EG(TESTCD|SEQ|STRESN)",
    "times to events": r"CNSR",
    "parameters": r"PARAMCD|[A-Z]{2}TESTCD",
    "other records": r"[A-Z]{2}SEQ",
}
# An analysis dataset need not keep its source's columns, so its name tells too.
_NAMED = {"adlb": "laboratory", "advs": "vital signs", "adeg": "electrocardiograms"}
MEASUREMENTS = tuple(_NAMED.values())
# Drug levels, antibodies to the drug, its accounts and the trial's elements: the values reveal.
_REVEALING_HEADINGS = re.compile(r"(PC|PP|IS|DA)TESTCD|ECTRT|ETCD")
_REVEALING_FILES = re.compile(r"(?<![a-z])ad(pc|pp|pk|nca|ppk|is|ab|ada|da|ex|ec)(sum)?(?![a-z])")
_REVEALING_COLUMNS = re.compile(
    r"""(ACT)?ARM(CD|N|UD|NRS)? | TRT(\d\d|SEQ)?[PA](G\d+)?N? | (TR\d\d|TSEQ)[PA]G\d+N?
    | (EX|EC)(TRT|TRTV|DECOD|S?CAT|DOS\w+|ROUTE|LOT|ADJ|REFID|VAMTU?|PSTRGU?)
    | AVGDD | (CUM|TOT|AVG|MAX|LST|L|F)?DOS(E|\d\d[PA]|EU|E[PA]|E\d\d[PAU]|CUM[PA]|INT)N?
    | RAND(NO|NUM|ID|CD) | (KIT|LOT|BATCH|PACK)(NO|NUM|ID)? | ETCD | ELEMENT | COHORTN?""",
    re.VERBOSE,
)


def headings(table: Export) -> set[str]:
    """Return a table's headings in capitals, as the standards write them."""
    return {heading.upper() for heading in table.sheet.columns}


def is_standard(table: Export) -> bool:
    return SUBJECT in headings(table)


def study_name(exports: Exports) -> str:
    """Return the first STUDYID in the files, or ""."""
    columns = (table.sheet.columns.get("STUDYID") for table in exports.tables if is_standard(table))
    return next((text for cells in columns if cells for text in cells.texts if text), "")


def is_sdtm(table: Export) -> bool:
    """Return whether a table is a tabulation. An analysis dataset may keep DOMAIN from one."""
    own = headings(table)
    is_analysed = own & {"PARAMCD", "ASTDT", "TRTEMFL", "TRTSDT", "TRT01P", "AVAL", "CNSR"}
    return not is_analysed and bool(own & {"DOMAIN", "RDOMAIN", "RFSTDTC"} or kind_of(table))


def is_demographics(table: Export) -> bool:
    """Return whether a tabulation is DM."""
    return not kind_of(table) and bool(headings(table) & {"ARM", "RFSTDTC"})


def kind_of(table: Export) -> str:
    """Return what a standard table's rows are, or "" if they are participants or unknown."""
    own = headings(table)
    if SUBJECT not in own:
        return ""
    if "PARAMCD" in own:
        if named := [kind for name, kind in _NAMED.items() if name in _file_name(table)]:
            return named[0]
        own -= {"AEDECOD", "AETERM", "DSDECOD", "DSTERM"}  # the source of a time to an event
    for kind, pattern in _KINDS.items():
        if any(re.fullmatch(pattern, heading) for heading in own - {"TRTSEQ"}):
            return "laboratory" if kind == "parameters" and own & {"ANRHI", "A1HI"} else kind
    return ""


def is_revealing_table(table: Export) -> bool:
    """Return whether a table's results would give the arm away, as drug levels do."""
    by_heading = any(map(_REVEALING_HEADINGS.fullmatch, headings(table)))
    return is_standard(table) and bool(by_heading or _REVEALING_FILES.search(_file_name(table)))


def is_revealing_column(heading: str) -> bool:
    """Return whether a heading is a standard name for a treatment, a dose or a pack."""
    return bool(_REVEALING_COLUMNS.fullmatch(heading.upper()))


def _file_name(table: Export) -> str:
    return (table.source.sheet or table.stem).lower()


# For files with no labels of their own, such as CSV files.
LABELS = {
    heading: label
    for label, names in {
        "Site": "SITEID",
        "Age": "AGE",
        "Age group": "AGEGR1",
        "Sex": "SEX",
        "Race": "RACE",
        "Ethnicity": "ETHNIC",
        "Country": "COUNTRY",
        "Body mass index": "BMIBL",
        "Height": "HEIGHTBL",
        "Weight": "WEIGHTBL",
        "Randomised": "RANDDT",
        "First dose": "TRTSDT RFXSTDTC",
        "Last dose": "TRTEDT RFXENDTC",
        "Start of the study": "RFSTDTC",
        "End of follow-up": "EOSDT RFENDT RFENDTC",
        "Reason for stopping": "DCTREAS DCDECOD DSDECOD",
        "Reason for leaving": "DCSREAS",
        "Died": "DTHFL",
        "Date of death": "DTHDT DTHDTC",
        "Cause of death": "DTHCAUS DTHCGR1",
        "Event": "AEDECOD",
        "Event, as reported": "AETERM",
        "Organ class": "AEBODSYS AESOC",
        "Onset": "ASTDT AESTDTC",
        "Ended": "AENDT AEENDTC",
        "Serious": "AESER",
        "Severity": "AESEV ASEV",
        "Grade": "AETOXGR ATOXGR",
        "Relation to treatment": "AEREL AREL",
        "Fatal": "AESDTH",
        "Outcome": "AEOUT",
        "Action taken": "AEACN",
        "Treatment-emergent": "TRTEMFL",
        "Test": "PARAMCD LBTESTCD VSTESTCD EGTESTCD",
        "Value": "AVAL AVALC",
        "Value at baseline": "BASE",
        "Visit": "AVISIT VISIT AVISITN VISITNUM",
        "Date": "ADT LBDTC VSDTC EGDTC",
    }.items()
    for heading in names.split()
}
