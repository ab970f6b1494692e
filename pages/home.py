"""The home page."""

from pages.shell.navigation import within_app
from pages.shell.welcome import welcome

within_app(welcome)
