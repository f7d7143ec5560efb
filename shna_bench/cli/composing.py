"""Composing configs from the arguments, and launching `hydra.main`.

Each config is composed here, and again by Hydra. Neither composition can be dropped:

- Ours must come first. Hydra overwrites `.hydra/` and opens the log before it calls the task, and ignores a
  callback's errors. By then the settings must be checked, and the folder chosen and locked. A sweep also needs the
  settings of all its runs in advance, to refuse a bad one and to resume.
- Hydra cannot reuse ours. Its launchers take overrides, not configs, and `hydra.main`, if given a config, skips the
  callbacks, the logging and `.hydra/`.
"""

import argparse
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import hydra
from hydra.core.config_loader import ConfigLoader
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.core.utils import env_override
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from shna_bench.cli import arguments
from shna_bench.cli.errors import as_user_errors, message_of
from shna_bench.cli.process import logging_restored
from shna_bench.cli.sources import searching
from shna_bench.results.tracking.credentials import without_credentials, without_typed_credentials
from shna_bench.shipped import CONF
from shna_bench.support.errors import UserError
from shna_bench.support.journal import log

VERSION_BASE = "1.3"


@dataclass(frozen=True)
class Command:
    """The parsed arguments, with Hydra's loader to compose configs from them."""

    flags: argparse.Namespace
    loader: ConfigLoader

    @cached_property
    def config(self) -> DictConfig:
        """The config that all runs share. Swept keys keep their defaults in it."""
        config = self.compose(self.flags.overrides, RunMode.MULTIRUN)
        for key in () if self._is_sweep(config) else self.parse(self.flags.overrides):
            if key.is_sweep_override():
                raise UserError(
                    f"{key.input_line} has several values. Add -m to sweep over them, or write a list as [a,b]."
                )
        config.hydra.runtime.output_dir = ""  # not yet known
        return config

    @property
    def is_sweep(self) -> bool:
        return self._is_sweep(self.config)

    def _is_sweep(self, config: DictConfig) -> bool:
        return self.flags.multirun or config.hydra.mode == RunMode.MULTIRUN or "study" in config

    def value(self, key: str) -> Any:
        """The resolved value of a dotted key in the shared config."""
        parent, _, name = key.rpartition(".")
        with as_user_errors():
            group = OmegaConf.select(self.config, parent)
            is_plain = isinstance(group, DictConfig) and not OmegaConf.is_interpolation(group, name)
        with as_user_errors() if is_plain else resolving(self.config):  # the second copies the whole config
            return OmegaConf.select(self.config, key)

    def output_dir(self, hydra_key: str) -> str | None:
        """The folder that `output_dir` names, else the one that `hydra_key` names."""
        ours, hydras = self.value("output_dir"), self.value(hydra_key)
        if ours and hydras and str(ours) != hydras:
            log.warning(f"output_dir={ours} wins over {hydra_key}={hydras}.")
        return str(ours) if ours else hydras

    def compose(self, overrides: Sequence[str], mode: RunMode = RunMode.RUN) -> DictConfig:
        with as_user_errors():
            return self.loader.load_configuration(self.flags.config_name, list(overrides), mode)

    def parse(self, overrides: Sequence[str]) -> list[Override]:
        with as_user_errors():
            return OverridesParser.create(self.loader).parse_overrides(list(overrides))

    def show(self) -> None:
        """Print what flags such as --cfg and --info ask for."""
        with as_user_errors():
            self.launch(print, [*map(without_credentials, self.flags.overrides), *self.flags.info_flags])

    def launch(self, task: Callable[[DictConfig], Any], words: Sequence[str]) -> None:
        """Run `task` under Hydra, as if the user had typed `words`. Errors reach `main`, which sets the status."""
        typed, sys.argv = sys.argv, ["shna-bench", f"--config-name={self.flags.config_name}", *words]
        try:
            with (
                logging_restored(),
                env_override({"HYDRA_FULL_ERROR": "1"}),
                redirect_stdout(_RedactedStream(sys.stdout, words)),
                redirect_stderr(_RedactedStream(sys.stderr, words)),
            ):
                hydra.main(str(CONF), version_base=VERSION_BASE)(task)()
        except (HydraException, OmegaConfBaseException) as error:
            raise UserError(message_of(error)) from error
        finally:
            sys.argv = typed


class _RedactedStream:
    """A stream that drops typed credentials, which Hydra logs, and Hydra's line before a job's error."""

    def __init__(self, stream: Any, words: Sequence[str]) -> None:
        self._stream, self._words = stream, words

    def write(self, text: str) -> int:
        if not text.startswith("Error executing job with overrides"):
            self._stream.write(without_typed_credentials(text, self._words))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def composer(words: Sequence[str]) -> Iterator[Command]:
    flags = arguments.parse(words)
    with searching(flags.config_path, flags.config_dir, flags.config_name):
        with hydra.initialize_config_dir(str(CONF), "shna_bench", VERSION_BASE):
            loader = GlobalHydra.instance().config_loader()
        yield Command(flags, loader)


@contextmanager
def resolving(config: DictConfig) -> Iterator[None]:
    """Let `${hydra:...}` resolve ahead of the run."""
    HydraConfig.instance().set_config(config)
    try:
        with as_user_errors():
            yield
    finally:
        HydraConfig.instance().cfg = None


def as_typed(overrides: Sequence[str]) -> list[str]:
    """Hydra's list of overrides, with each `${...}` left for the run to resolve."""
    unresolved: Any = OmegaConf.to_container(overrides)
    return unresolved


def plain_config(config: DictConfig) -> dict[str, Any]:
    """The config of one run as plain, resolved values, without `hydra` and `study`."""
    with as_user_errors():  # key by key: a copy would lose `${hydra.job.name}` and the cached `${now:}`
        values = {str(key): config[key] for key in config if key not in ("hydra", "study")}
        return {
            key: OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value
            for key, value in values.items()
        }
