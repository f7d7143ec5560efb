"""Removing passwords and tokens from URIs before they reach a message, a file or MLflow."""

import re
from collections.abc import Iterable
from contextlib import suppress
from urllib.parse import unquote

# A credential may go by any name, so only these options of a URI are kept.
HARMLESS = re.compile(r"(driver|charset|sslmode|(connect_)?timeout|host|port|mode|uri|check_same_thread)=[\w.+/%:-]*")
WORD = re.compile(r"[^\W_]+")
OPTIONS = re.compile(r"\?|[;#](?=[\w ]+=)")
SCHEME = r"[A-Za-z][\w+.-]*+://"
# A URI may hold spaces if it is the whole text, the whole value of `key=value`, or in quotes.
WHOLE = re.compile(rf"([\w.+~/]+=)?{SCHEME}.*")
WITHIN = re.compile(rf"""(?<='){SCHEME}(?:\\.|[^'\n])*|(?<="){SCHEME}(?:\\.|[^"\n])*|(?<![\w+.-]){SCHEME}\S+""")


def without_credentials(text: str) -> str:
    """The text, with no user, password or unknown option in any URI."""
    return _cleaned(text) if WHOLE.fullmatch(text) else WITHIN.sub(lambda uri: _cleaned(uri[0]), text)


def without_typed_credentials(text: str, arguments: Iterable[str]) -> str:
    """The text, with only the URIs from the command's arguments cleaned. Any other URI may be a user's id."""
    for argument in arguments:
        if uri := re.search(r"""\w+://.*[^/'"]""", argument):
            folded = r"\s+".join(map(re.escape, uri[0].split()))  # as YAML may print it
            text = without_credentials(uri[0]).join(re.split(folded, text))
    return text


def yaml_without_credentials(text: str) -> str:
    """YAML may fold one value over several lines, so each value is cleaned as a whole."""
    import yaml

    with suppress(yaml.YAMLError):
        for token in reversed([token for token in yaml.scan(text) if isinstance(token, yaml.ScalarToken)]):
            start, end = token.start_mark, token.end_mark
            if start and end and (value := without_credentials(token.value)) != token.value:
                quoted = value.replace("'", "''")
                text = f"{text[: start.index]}'{quoted}'{text[end.index :]}"
        return text
    return without_credentials(text)


def masked(message: str, uri: str) -> str:
    """The message with `***` for each word of the credentials in `uri`, since a driver may quote any piece of them."""
    clean = without_credentials(uri)
    message = without_credentials(message.replace(uri, clean))
    values = re.sub(r"(?<=[?&;])\w+=(?=[^=&])", "", f"{uri} {unquote(uri)}")
    secrets = set(WORD.findall(values)) - set(WORD.findall(f"{clean} {unquote(clean)}"))
    for word in sorted(secrets, key=len, reverse=True):
        message = re.sub(word if len(word) > 5 else rf"(?<![^\W_]){word}(?![^\W_])", "***", message, flags=re.I)
    return message


def _cleaned(uri: str) -> str:
    if "@" not in uri and not OPTIONS.search(uri):  # avoids the slow import of SQLAlchemy
        return uri
    scheme, _, rest = uri.partition("://")
    # A password that was not escaped may hold `?`, and one among the options may hold `@`.
    for start in (0, rest.rfind("@") + 1):
        address, *tail = OPTIONS.split(rest[start:], maxsplit=1)
        options = "".join(tail)
        is_cut_short = "@" in options and "=" not in options.partition("@")[0]
        if not is_cut_short and (place := _place(address)) is not None:
            kept = "&".join(filter(HARMLESS.fullmatch, options.split("&")))
            return f"{scheme}://{place}{'?' * bool(kept)}{kept}"
    return f"{scheme}://"


def _place(address: str) -> str | None:
    """The host, port and path; None if SQLAlchemy cannot parse them."""
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    try:
        url = make_url(f"any://{address}")
        if url.username is None:
            return address
        # SQLAlchemy ends a password at the first `@`, but one that was not escaped runs to the last.
        place = address.rpartition("@")[2]
        make_url(f"any://{place}")
    except (ArgumentError, ValueError):
        return None
    return place
