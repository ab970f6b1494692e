"""A dashboard from the visitor's own files."""

from pages.shell.navigation import within_app
from pages.upload.steps import your_trial_page

within_app(your_trial_page)
