"""The NeOProM demonstration."""

from pages.sections.demonstration import demonstration_page
from pages.sections.navigation import within_app

within_app(lambda: demonstration_page("neoprom"))
