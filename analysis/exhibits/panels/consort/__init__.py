"""The CONSORT section."""
