"""From a visitor's own files to a dashboard that only they have."""

from .steps import offer_own_files, own_files_page, uses_own_files, your_trial_page

__all__ = ["offer_own_files", "own_files_page", "uses_own_files", "your_trial_page"]
