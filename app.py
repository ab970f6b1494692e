"""dmcboard's entry point: `streamlit run app.py`."""

from pages.shell.navigation import navigate

navigate()
