"""What `run` accepts before it listens. No server is started here."""

import tomllib

import pytest

from analysis.errors import DmcboardError
from analysis.server.hosting import is_loopback, parse_sign_in
from analysis.server.launcher import server_flags

SETTINGS = """
[auth]
redirect_uri = "https://dmc.example.org/oauth2callback"
cookie_secret = "0123456789abcdef0123456789abcdef"
client_id = "dmcboard"
client_secret = "secret"
server_metadata_url = "https://login.example.org/.well-known/openid-configuration"

[access."Chair@example.org"]
trial = "coded"
"""


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.7", "127.0.0.1.example.org"])
def test_listening_beyond_loopback_needs_sign_in(host):
    with pytest.raises(DmcboardError, match="needs sign-in and an access list"):
        server_flags([], host, None)


def test_loopback_is_known_by_name_and_number():
    assert all(map(is_loopback, ["localhost", "127.0.0.1", "127.0.0.2", "::1"]))
    assert not is_loopback(None)


def test_a_hosted_server_answers_only_to_its_own_names(tmp_path, capsys):
    (file := tmp_path / "sign-in.toml").write_text(SETTINGS)
    flags = server_flags([tmp_path / "trials"], "0.0.0.0", file)
    hosts = [flag.partition("=")[2] for flag in flags if "allowedHosts" in flag]
    assert hosts == ["localhost", "127.0.0.1", "dmc.example.org"]
    assert 'Did you mean "trials"?' in capsys.readouterr().err
    with pytest.raises(DmcboardError, match="cannot tell them apart"):
        server_flags([tmp_path / "a/trial", tmp_path / "b/trial"], "0.0.0.0", file)
    with pytest.raises(DmcboardError, match=r"absent\.toml cannot be read"):
        server_flags([], "0.0.0.0", tmp_path / "absent.toml")


def test_addresses_are_matched_whole_in_any_capitals():
    settings = parse_sign_in(tomllib.loads(SETTINGS))
    assert settings.grants("chair@EXAMPLE.org") == {"trial": "coded"}
    assert settings.grants("chair@example.org.uk") is settings.grants("") is None


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('[access."Chair@example.org"]', "[other]", "needs an access list"),
        ('"Chair@example.org"', "chair", "email address in quotes"),
        ('"coded"', '"unblind"', 'Did you mean "unblinded"'),
        ("trial =", "my.trial =", "a dot in quotes"),
        ('"coded"', '"coded"\n[access."chair@example.org"]', "twice"),
        ("0123456789abcdef0", "", "32 random characters"),
        ("https://dmc", "http://dmc", "redirect_uri must be an https"),
        ("https://login", "http://login", "server_metadata_url must be an https"),
        ("/oauth2callback", "/", "/oauth2callback"),
        ("client_id", "client", "needs client_id"),
    ],
)
def test_a_fault_in_the_sign_in_file_is_named(old, new, words):
    with pytest.raises(DmcboardError, match=words):
        parse_sign_in(tomllib.loads(SETTINGS.replace(old, new)))
