"""A dashboard from the visitor's own files."""

from pages.sections.navigation import within_app
from pages.sections.upload.steps import your_trial_page

within_app(your_trial_page)
