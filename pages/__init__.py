"""One short script a page. Streamlit may run any of them without app.py."""
