"""The version of dmcboard, which its packaging, its command and its reports all read."""

__version__ = "0.1.0"
