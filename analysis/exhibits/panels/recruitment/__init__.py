"""The Recruitment and sites section."""
