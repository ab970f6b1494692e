"""What headings and values usually mean. Patterns are matched against `words`."""

import re

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")


def words(text: str) -> str:
    """Return a name as lower-case words and numbers: `randDate_2` gives "rand date 2"."""
    return " ".join(_WORD.findall(text)).lower()


def _anywhere(choices: str) -> re.Pattern[str]:
    """Return a pattern that finds any of these space-separated choices as whole words."""
    return re.compile(rf"\b(?:{'|'.join(choices.split())})\b".replace("_", " "))


def _whole(choices: str) -> re.Pattern[str]:
    """Return a pattern that matches a text which is exactly one of these choices."""
    return re.compile(rf"^(?:{'|'.join(choices.split())})$".replace("_", " "))


# The likeliest come first. In each pattern an underscore stands for the gap between two words.
IDENTIFIERS = (
    _whole("usubjid"),
    _whole(
        r"id pid subjid (?:castor_)?(?:record|participant|patient|pat|pt|subject|subj|trial)_?"
        r"(?:id|no|nr|num|number|code) study_(?:id|no|number)"
    ),
    _anywhere(r"id identifier subject participant patient record \w+id"),
)
ALLOCATIONS = (
    _whole(r"trt_01_p arm trtp randomi[sz]ation_group alloc\w*"),
    _whole(
        r"(?:(?:rand\w*|alloc\w*|assign\w*|study|trial|treat\w*|trt|planned|intervention)_?)?"
        r"(?:arm|group|grp|treat|treatment|trt|tx|rx|intervention|alloc\w*|assignment|condition)"
        r"(?:_?(?:code|name|label|assigned|allocated|assignment))? rand\w*_to"
    ),
    _anywhere(r"arm alloc\w* rand\w* assign\w* treat\w* trt intervention therapy drug group"),
)
NAMES_THE_ARM = _whole(
    r"(?:act)?arm(?:cd|n|ud|nrs)? trt(?:_\d+_)?[pa]g?(?:_\d+)?_?n? tr_\d+_[pa]g_\d+(?:_n)? "
    r"trtseq[pa]n? extrt avgdd rand_?(?:alloc|disp|code) (?:planned|actual)_(?:treatment|arm).* "
    r"(?:treatment|trt|arm|drug|intervention)_(?:received|given|actual|dispensed)"
)
TELLS_THE_ARM = _anywhere(r"\w*dose\w* dosage kit batch pack unblind\w*")
CONTROLS = _anywhere(
    r"placebo pbo control ctrl sham usual tau standard soc obs observation wait\w* comparator "
    r"conventional routine none no false 0"
)
NOT_RANDOMISED = _whole(
    r"screen(?:ing)?_?fail\w* scrn_?fail\w* not_?(?:assigned|assgn|treated|trt|allocated|eligible) "
    r"(?:not|non|never|un)_?randomi[sz]ed unassigned ineligible"
)
WHY_NO_ARM = _whole("armnrs")
PARTICIPANTS_FILES = _anywhere(r"adsl dm participants? patients? subjects? baseline demog\w*")
RANDOMISED = (
    _anywhere(r"rand\w* alloc\w* dor"),
    _anywhere(r"trtsdt rfstdtc enrol\w* entry inclusion recruit\w*"),
    _anywhere(r"baseline base start consent"),
)
SITES = (
    _whole(r"site_?(?:id|name|no|code)? cent(?:re|er)_?(?:id|name|no|code)? institute"),
    _anywhere(r"site cent(?:re|er) hospital clinic institut\w* practice data_access_group"),
)
CLUSTERS = _anywhere(
    r"cluster\w* practice\w* surgery school\w* class\w* ward village\w* communit\w* household\w* "
    r"family mother home facility"
)
VISITS = (
    _whole(r"avisit redcap_event_name"),
    _whole(r"visit\w*(?:_\w+)? time_?point week month day time period wave occasion session"),
    _whole(r"redcap_repeat_instance"),
)
BEFORE = _anywhere(r"base\w* bl \w{3,}bl pre\w{0,4} screen\w* entry enrol\w* initial t_0 0")
CHARACTERISTICS = _anywhere(
    r"age\w* sex gender race ethnic\w* bmi height weight smok\w* educ\w* histor\w* his prior "
    r"previous diabet\w* hypertens\w* stage strat\w* parity gestation\w* country region"
)
SEX = _anywhere(r"sex gender")
AGE = _anywhere(r"age\w*")
STRATA = _anywhere(r"strat\w* minimi[sz]\w*")
PRIMARY = _anywhere(r"primary outcome endpoint")
EVENTS = _anywhere(
    r"died dead deaths? dth\w* mortality status events? cnsr censor\w* cens relaps\w* recur\w* "
    r"progress(?:ed|ion) fail\w* alive discon\w* dsraefl"
)
NOT_EVENTS = _anywhere(r"marital employment performance social \w*economic menopaus\w*")
CENSORING = _anywhere(r"cnsr censor\w* alive")
AFTER = _anywhere(
    r"primary secondary outcome endpoint respon\w* improv\w* recover\w* cured? success\w* "
    r"remission healed readmi\w* complication\w* change chg final post\w{0,4} fu follow\w* end "
    r"discharge\w* los stay [1-9]\d*_(?:d|w|m|y|wk|mo|days?|weeks?|months?|years?) "
    r"(?:d|w|m|wk|day|week|month|year|visit)_[1-9]\d*"
)
DURATIONS = _anywhere(r"days? weeks? months? years? \w*time tte surv\w* fu follow\w* os pfs")
LAST_SEEN = (
    _anywhere(r"lstalvdt eosdt rfendt last_(?:seen|contact|known|alive|follow\w*|fu|visit)"),
    _anywhere(r"last censor\w* end exit follow\w* fu"),
)
HAPPENED = _anywhere(r"dead died death deceased event relaps\w* recur\w* progress\w* fail\w*")
HOUSEKEEPING = _anywhere(
    r"redcap\w* complete$ archived studyid subjid siteid sitegr name initials dob birth_date "
    r"email phone address postcode nhs mrn comments? notes? seq \w+seq ageu id instance "
    r"consent\w* ic inc excl? eligib\w* (?:saf|itt|eff|fas|pprot|rand|enrl)fl comp_\d+_fl "
    r"dcdecod dcreascd dcsreas eosstt eotstt visnumen trtdur\w* n$ unnamed ^column_\d+ "
    r"^(?:patient|subject|participant|family|progress)$"
)
ADVERSE_FILES = _anywhere(r"s?aes? adae adverse safety harms?")
ADVERSE_TERMS = (
    _anywhere(r"aedecod preferred pt meddra(?!_soc) ctcae_term coded"),
    _anywhere(r"aeterm term event type desc\w* category diagnosis verbatim s?ae_name"),
)
EVENT_NAME = _anywhere(r"(?:event|s?ae)_name name_of_(?:\w+_)?(?:event|s?ae)")
NUMBERING = _anywhere(r"no nr num number count days? duration")
SERIOUS = _anywhere(r"aeser serious\w* sae ser")
SEVERITY = _anywhere(r"aesev aetoxgr severity sev grade intensity")
ONSET = (_anywhere(r"astdt aestdtc aestdat onset start\w* began"), _anywhere("date"))
# Words of ordered scales, lowest first.
SCALES = (
    ("none", "absent", "minimal", "mild", "moderate", "severe", "very severe", "critical"),
    ("very poor", "poor", "fair", "good", "very good", "excellent"),
    ("much worse", "worse", "same", "no change", "unchanged", "better", "improved", "much better"),
    ("very low", "low", "medium", "moderate", "high", "very high"),
    ("never", "rarely", "sometimes", "often", "always"),
)
