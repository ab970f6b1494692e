"""dmcboard's entry point: `streamlit run app.py`."""

from pages.sections.navigation import navigate

navigate()
