"""Numbers to words, figures, HTML and CSV."""
