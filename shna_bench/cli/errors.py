"""Hydra's errors as one line that names the cause and the fix."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import yaml
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf.errors import ConfigAttributeError, ConfigKeyError, OmegaConfBaseException

from shna_bench.registry import KINDS, unknown
from shna_bench.runner.presets import defaults
from shna_bench.support.errors import UserError


@contextmanager
def as_user_errors() -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        raise UserError(message_of(error)) from error
    except UserError:
        raise
    except UnicodeDecodeError as error:  # Hydra does not say which file, so its start is shown
        start = error.object[:40].decode("ascii", "ignore").replace("\0", "")
        raise UserError(f"The config file that starts {start!r} is not UTF-8. Save it as UTF-8.") from error
    except ValueError as error:  # how Hydra refuses a choice that is not a name, as in `partitioner=null`
        hint = f"Each of method, {', '.join(KINDS)} and parallel takes a name, as in partitioner=none: see --help."
        raise UserError(f"{error}. {hint}" if "Config group override" in str(error) else str(error)) from error


def message_of(error: Exception) -> str:
    text = str(error).split("Config search path:")[0]
    if isinstance(error, MissingConfigException) and error.options and error.missing_cfg_file:
        group, _, name = error.missing_cfg_file.rpartition("/")
        return unknown(group, name, error.options)
    if isinstance(error, OverrideParseException):
        return (
            f"Cannot read {error.override!r}. Write key=value, and quote a value with odd characters: \"key='a (b)'\"."
        )
    if isinstance(error.__cause__, ConfigAttributeError | ConfigKeyError) and error.__cause__.full_key:
        return _unknown_key(error.__cause__.full_key)
    # Hydra gives this error no type of its own. If it is reworded, the user gets Hydra's words.
    if match := re.search(r"Could not override '([^']+)'\. No match in the defaults list", text):
        return f"The config has no choice of {match[1]} to change. Set its keys one by one, or drop --config-path."
    cause = str(error.__cause__).splitlines()[:1] if error.__cause__ else []
    return " ".join(" ".join([text, *cause]).split())


def _unknown_key(key: str) -> str:
    if "." not in key:
        return unknown("key", key, defaults())
    if key in ("parallel.address", "parallel.shared_dir"):
        return f"{key} needs parallel=dask."
    return f"Unknown key {key!r}. Run with --cfg all to list the keys."
