"""How a questionnaire is scored."""

from .base import Part


class Instrument(Part):
    label: str = ""
