"""The home page."""

from pages.sections.navigation import within_app
from pages.sections.welcome import welcome

within_app(welcome)
