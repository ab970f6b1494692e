"""The EXPRESS demonstration."""

from pages.shell.demonstration import demonstration_page
from pages.shell.navigation import within_app

within_app(lambda: demonstration_page("express"))
