"""Streamlit views that all trials share. No statistics are computed here."""
