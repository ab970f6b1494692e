"""Everything that dmcboard computes. Nothing here imports Streamlit."""
