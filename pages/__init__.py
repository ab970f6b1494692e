"""One short script a page. Streamlit may run any of them without app.py."""

from analysis.server.tuning import tune

tune()
