"""The demonstration of an invented drug."""

from pages.shell.demonstration import demonstration_page
from pages.shell.navigation import within_app

within_app(lambda: demonstration_page("drug"))
