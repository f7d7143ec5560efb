"""The command's arguments, put in the form that Hydra needs."""

import argparse
import json
import re
import shlex
from collections.abc import Sequence

from hydra.core.override_parser.types import Quote, QuotedString

from shna_bench.results.tracking.credentials import without_credentials
from shna_bench.support.errors import require

# Hydra's grammar refuses many characters of file names, and reads a folder called 007 as a number.
_PATH_KEY = (
    r"[\w.]*(?:path|dir|uri|address|encoder)|"
    r"dataset\.(?:(?:left|right)\.(?:follows|posts|users|answers)|anchors|test|prior|answers)"
)
_PATH_OVERRIDE = re.compile(rf"""(\+*(?:{_PATH_KEY}))=(?!null$|['"\[{{]|.*\$\{{)(.+)""")
_REFERENCE = re.compile(r"""^\+*study\.reference=(?!null$)['"]?(.+?)['"]?$""")
_SWEEP_CALL = re.compile(r"(choice|glob|range|shuffle|sort)\((.*)\)")


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    """Parse Hydra's flags, which may stand between the keys. `info_flags` lists those that only print information."""
    parser = argparse.ArgumentParser("shna-bench", "shna-bench [-m] [key=value ...]; see --help", add_help=False)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--config-name", "-cn", default="config")
    for names in ("--config-path -cp", "--config-dir -cd", "--cfg -c", "--package -p", "--experimental-rerun"):
        parser.add_argument(*names.split())
    for names in ("--multirun -m", "--run -r", "--resolve", "--hydra-help", "--shell-completion -sc"):
        parser.add_argument(*names.split(), action="store_true")
    parser.add_argument("--info", "-i", nargs="?", const="all")
    flags, unknown = parser.parse_known_intermixed_args(arguments)
    if unknown:
        parser.error(f"unrecognized arguments: {' '.join(map(without_credentials, unknown))}")
    require(not flags.experimental_rerun, "--experimental-rerun loads a pickle. Use --config-path RUN/.hydra instead.")

    flags.info_flags = [
        f"--{name}" if value is True else f"--{name}={value}"
        for name in ("cfg", "package", "resolve", "info", "hydra-help", "shell-completion")
        if (value := getattr(flags, name.replace("-", "_")))
    ]
    is_sweep = flags.multirun or "hydra.mode=MULTIRUN" in flags.overrides
    flags.overrides = [quote_path(override, is_sweep) for override in flags.overrides]
    # Any sweep takes this key, though only an experiment's config has a `study`.
    flags.overrides = [
        _REFERENCE.sub(lambda own: f"++study.reference={quoted(own[1])}", key) for key in flags.overrides
    ]
    keys = [key_of(override) for override in flags.overrides]
    names_files = any(key == "dataset.path" or key.startswith(("dataset.left.", "dataset.right.")) for key in keys)
    has_config = flags.config_path or flags.config_dir or "experiment" in keys
    if names_files and "dataset" not in keys and not has_config:
        flags.overrides.insert(0, "dataset=files")
    return flags


def split_line(line: str) -> list[str]:
    """Split a study's line into overrides. Quotes group words as in a shell, but a backslash is no escape."""
    words = shlex.shlex(line, posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", ""
    return [quote_path(word, is_sweep=True) for word in words]


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def quoted(text: object) -> str:
    return QuotedString(str(text), Quote.single).with_quotes()


def as_override(value: object) -> str:
    """A plain value in Hydra's grammar."""
    if isinstance(value, dict):
        return f"{{{','.join(f'{key}:{as_override(item)}' for key, item in value.items())}}}"
    if isinstance(value, list):
        return f"[{','.join(map(as_override, value))}]"
    return quoted(value) if isinstance(value, str) else json.dumps(value)


def quote_path(override: str, is_sweep: bool) -> str:
    """Quote the value of a key that takes a path. In a sweep, commas separate paths."""
    if not (match := _PATH_OVERRIDE.fullmatch(override)):
        return override
    key, value = match.groups()
    if call := _SWEEP_CALL.fullmatch(value):
        if call[1] != "choice" or call[2].lstrip().startswith(("'", '"')):
            return override
        paths = [path.strip() for path in call[2].split(",")]
    else:
        paths = value.split(",") if is_sweep and not key.startswith("hydra.") else [value]
    return f"{key}={','.join(path if path == 'null' else quoted(path) for path in paths)}"
