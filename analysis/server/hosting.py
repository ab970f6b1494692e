"""Who may open which trial in which view, when the dashboard is behind sign-in."""

import ipaddress
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from ..errors import DmcboardError, nearest

VIEWS = ("blinded", "coded", "unblinded")  # each includes those before it
NEEDS_SIGN_IN = (
    "Listening beyond this computer needs sign-in and an access list. Start the dashboard with "
    "`dmcboard run --host ADDRESS --sign-in FILE`, as docs/hosting.md describes."
)
_AUTH_KEYS = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")
_SHORTEST_SECRET = 32


@dataclass(frozen=True)
class SignIn:
    """The sign-in file's settings: the server's name and the access list."""

    host: str  # as visitors' browsers name the server
    access: Mapping[str, Mapping[str, str]]  # email address -> folder's name -> the fullest view

    def grants(self, email: str) -> Mapping[str, str] | None:
        """Return a person's fullest view of each trial, or None if they are not listed."""
        return self.access.get(email.strip().lower())


def is_loopback(host: str | None) -> bool:
    """Return whether only this computer can reach this host."""
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def read_settings(files: Iterable[Path]) -> dict[str, Any]:
    """Merge Streamlit's secrets files, of which the later outrank the earlier."""
    settings: dict[str, Any] = {}
    for file in files:
        try:
            settings |= tomllib.loads(file.read_text(encoding="utf-8"))
        except OSError as error:
            raise DmcboardError(f"{file.name} cannot be read: {error.strerror}.") from None
        except ValueError as error:
            raise DmcboardError(f"{file.name} is not valid TOML in UTF-8: {error}.") from None
    return settings


def parse_sign_in(settings: Mapping[str, Any]) -> SignIn:
    """Check the [auth] and [access] tables, and return what they allow."""
    auth, access = settings.get("auth"), settings.get("access")
    for key in _AUTH_KEYS:
        if not isinstance(auth, dict) or not auth.get(key) or not isinstance(auth[key], str):
            raise DmcboardError(f'The sign-in file needs {key} = "..." under [auth].')
    assert isinstance(auth, dict)
    if len(auth["cookie_secret"]) < _SHORTEST_SECRET:
        raise DmcboardError(
            "Whoever guesses auth.cookie_secret can sign in as anyone. Make it "
            f"{_SHORTEST_SECRET} random characters or more."
        )
    host = _check_url(auth, "redirect_uri")
    _check_url(auth, "server_metadata_url")
    if not auth["redirect_uri"].endswith("/oauth2callback"):
        raise DmcboardError("auth.redirect_uri is the dashboard's address and /oauth2callback.")
    if not isinstance(access, dict) or not access:
        raise DmcboardError(
            'The sign-in file needs an access list: a table such as [access."chair@example.org"] '
            'for each person, with a line such as my-trial = "coded" for each trial.'
        )
    people = {
        email.strip().lower(): _check_grants(email, trials) for email, trials in access.items()
    }
    if len(people) < len(access):
        raise DmcboardError("The access list names someone twice, in different capitals.")
    return SignIn(host, people)


def _check_url(auth: Mapping[str, str], key: str) -> str:
    """Return the host of a URL, which must be https:// unless it is on this computer."""
    try:
        url = urlsplit(auth[key])
    except ValueError:
        url = urlsplit("")
    host = url.hostname
    if not host or url.scheme not in ("https", "http" if is_loopback(host) else "https"):
        raise DmcboardError(
            f"auth.{key} must be an https:// address, or passphrases and results would cross the "
            "network in the clear."
        )
    return host


def _check_grants(email: str, trials: object) -> dict[str, str]:
    """Return one person's table from the access list, having checked its views."""
    if not isinstance(trials, dict) or "@" not in email:
        raise DmcboardError(
            f"access.{email}: give each person a table with their email address in quotes, such "
            'as [access."chair@example.org"].'
        )
    for trial, view in trials.items():
        if view not in VIEWS:
            raise DmcboardError(
                f'access."{email}".{trial}: {view!r} is not a view.{nearest(str(view), VIEWS)} '
                f"Use {', '.join(VIEWS)}; put a name with a dot in quotes."
            )
    return trials
