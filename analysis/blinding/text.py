"""Text in the files that names an arm or was written freely: withhold it, or warn of it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd
from pydantic import BaseModel

from ..errors import Problem
from ..intake.problems import quote
from ..intake.spelling import loose_key
from ..plan import Condition, Plan, Variable
from ..plan.base import named_columns
from ..plan.reporting import Consent
from .names import ArmNames, words
from .places import neutral_name

WITHHELD = "[withheld: names an arm]"
# The keys of a plan whose columns are only shown, tallied, or compared with the plan's own values.
# Anywhere else, putting one value in the place of several could change an estimate.
_ONLY_SHOWN = re.compile(
    r"variables\..*|deviations\.type|consort\..*\.reason"
    r"|disposition\.(reason|leaving_reason|cause)"
    r"|safety\.(term|organ_class|by|severity|relation)"
    r"|(tables|forms)\..*\.(optional_)?columns|summaries\..*\.(variables|by)"
    r"|.*\.(where|when|any_of|all_of|serious|related|expected|among)\.column"
)
_QUOTED = re.compile(r'"[^"]*"')
_REDCAP_ARM = re.compile(r"(?:_arm_(\d+)$|\(Arm (\d+)\b)")
_NARRATIVE = re.compile(
    r" (he|she|they|her|his|was|were|had|has|said|says|told|felt|thought|because|after|when|pt) "
)
_FEWEST_WORDS = 5  # in a sentence
_MOST_WORDS = 10  # in a dictionary's term or a form's choice
_FEWEST_UNIQUE = 5


def withhold_values(plan: Plan, tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Return the tables with WITHHELD for each value that names an arm, where no estimate uses it.

    The whole value goes, since what is left of a sentence may still say which arm it meant.
    """
    names, result = ArmNames(plan.allocation), dict(tables)
    for name, table in tables.items():
        for column in table.select_dtypes("category"):
            levels = list(table[column].cat.categories)
            naming = [level for level in levels if names.arms_in(str(level))]
            if naming and (gone := _may_withhold(plan, column, naming)):
                kept = [level for level in levels if level not in gone]
                values = table[column].cat.set_categories([*kept, WITHHELD])
                masked = values.mask(table[column].isin(gone), WITHHELD)
                result[name] = result[name].assign(**{column: masked})
    return result


def withhold_labels(plan: Plan, labels: Mapping[str, str]) -> dict[str, str]:
    """Return the files' labels for their columns, less those that single out an arm."""
    names = ArmNames(plan.allocation)
    return {
        column: f"{column} {WITHHELD}" if names.singles_out_an_arm(label) else label
        for column, label in labels.items()
    }


def withhold_quotations(plan: Plan, problems: tuple[Problem, ...]) -> tuple[Problem, ...]:
    """Return the problems with WITHHELD for each value in them that names an arm."""
    names = ArmNames(plan.allocation)

    def screen(text: str, value: str) -> str:
        text = text.replace(quote(value), WITHHELD) if value else text  # it may be shortened
        return _QUOTED.sub(lambda found: WITHHELD if names.arms_in(found[0]) else found[0], text)

    result = []
    for problem in problems:
        value = problem.value if names.arms_in(problem.value) else ""
        message, hint = screen(problem.message, value), screen(problem.hint, value)
        quoted = WITHHELD if value else problem.value
        result.append(replace(problem, message=message, hint=hint, value=quoted))
    return tuple(result)


def text_warnings(
    plan: Plan, tables: Mapping[str, pd.DataFrame], labels: Mapping[str, str]
) -> Iterator[Problem]:
    """Yield a warning for each column of the blinded view whose text may give the arm away."""
    names = ArmNames(plan.allocation)
    for name, table in tables.items():
        file = plan.files[name].file or neutral_name(name)
        for column in table:
            variable = plan.variable(column)
            if WITHHELD in labels.get(column, "") and not variable.label:
                message = "its label in the file names an arm, so only the unblinded view has that."
                hint = f"Under [variables.{column}], add revealing = true, or else a `label`."
                yield Problem(file, message, hint, column=column, fatal=False)
            if variable.revealing is not None or table[column].dtype.kind != "O":
                continue
            if message := _describe_risk(names, table[column], variable):
                hint = (
                    f"Under [variables.{column}], add revealing = true to withhold the whole "
                    "column, or revealing = false if anyone may read it."
                )
                if column == plan.data.id:
                    hint = "Give the participants identifiers that do not."
                yield Problem(file, message, hint, column=column, fatal=False)


def _describe_risk(names: ArmNames, values: pd.Series, variable: Variable) -> str:
    """Return why a column's text may give the arm away, or "" if there is no reason."""
    counts = values.value_counts()
    texts = {str(value): int(count) for value, count in counts.items() if count}
    if any(names.arms_in(variable.labels.get(text, text)) for text in texts):
        return "some of its values name an arm, and the blinded view has them."
    if len({found[1] or found[2] for text in texts if (found := _REDCAP_ARM.search(text))}) > 1:
        return "its values name REDCap's arms, and the blinded view has them."
    if WITHHELD in texts:
        return (
            "some of its values name an arm. Only the unblinded view has those, but the other "
            "views show which they are, and the rest of the column."
        )
    if not variable.codes and any(map(names.nearly_names_an_arm, texts)):
        return "some of its values look like an arm's name misspelt, and the blinded view has them."
    if not variable.codes and _is_free_text(texts):
        return "it looks like free text, which may give the arm away, and the blinded view has it."
    return ""


def _is_free_text(counts: Mapping[str, int]) -> bool:
    """Return whether values read like people's own sentences, and not like terms from a list."""
    phrases = {text: len(text.split()) for text in counts if " " in text}
    unique = [text for text in phrases if counts[text] == 1 and phrases[text] >= _FEWEST_WORDS - 1]
    if len(unique) >= max(_FEWEST_UNIQUE, sum(counts.values()) / 2):
        return True
    return any(
        length >= (_FEWEST_WORDS if counts[text] == 1 else _MOST_WORDS)
        and _NARRATIVE.search(words(text))
        for text, length in phrases.items()
    )


def _may_withhold(plan: Plan, column: str, values: list[str]) -> list[str]:
    """Return those of a column's values that nothing in the plan depends on."""
    places = (place for named, place in named_columns(plan) if named == column)
    variable = plan.variable(column)
    if variable.codes or variable.revealing is False or not all(map(_ONLY_SHOWN.fullmatch, places)):
        return []
    tested = {loose_key(value) for value in _tested_values(plan, column)}
    return [value for value in values if loose_key(value) not in tested]


def _tested_values(part: object, column: str) -> Iterator[str]:
    """Yield every value that a part of the plan compares this column with."""
    if isinstance(part, Condition):
        yield from (*(part.is_ or ()), *(part.is_not or ())) if part.column == column else ()
    elif isinstance(part, Consent):
        yield from part.reasons
    elif isinstance(part, BaseModel):
        yield from _tested_values(tuple(value for _, value in part), column)
    elif isinstance(part, dict | tuple):
        for one in part.values() if isinstance(part, dict) else part:
            yield from _tested_values(one, column)
