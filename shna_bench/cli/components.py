"""The registry as a source of Hydra configs, so that a component needs no YAML file and loads only when chosen."""

from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf

from shna_bench import registry
from shna_bench.discovery import discover
from shna_bench.fields import defaults_of
from shna_bench.runner.presets import NAME, preset_of, presets, shipped_keys

Names = list[str]  # an alias, as the method `list` hides the built-in inside the class


class ComponentSource(ConfigSource):
    @staticmethod
    def scheme() -> str:
        return "components"

    def load_config(self, config_path: str) -> ConfigResult:
        kind, name = _split(config_path)
        if kind == "method":
            choices = [{f"override /{group}": choice} for group, choice in preset_of(name).items()]
            preset = OmegaConf.create({"defaults": choices})
            return ConfigResult(self.provider, self.full_path(), preset, header={"package": "_global_"})
        keys = shipped_keys(kind, name) or defaults_of(registry.lookup(kind, name))
        config = OmegaConf.create({NAME: name, **keys}, flags={"allow_objects": True})
        # Not in struct mode, so that a dict field takes new keys without a `+`. The settings refuse unknown keys.
        OmegaConf.set_struct(config, False)
        return ConfigResult(self.provider, self.full_path(), config, header={"package": None})

    def is_group(self, config_path: str) -> bool:
        return config_path in ("", *registry.KINDS)

    def is_config(self, config_path: str) -> bool:
        kind, name = _split(config_path)
        if kind == "method":  # an aligner with no preset of its name runs alone
            return name not in presets() and self.is_config(f"aligner/{name}")
        if kind in registry.KINDS and name not in registry.names(kind):
            discover()  # a launcher's worker starts without the plugins
        return kind in registry.KINDS and name in registry.names(kind)

    def available(self) -> bool:
        return True

    def list(self, config_path: str, results_filter: ObjectType | None) -> Names:
        if not config_path:
            return [] if results_filter == ObjectType.CONFIG else sorted(registry.KINDS)
        return [] if results_filter == ObjectType.GROUP else sorted(registry.names(config_path))


def _split(config_path: str) -> tuple[str, str]:
    kind, _, name = config_path.removesuffix(".yaml").partition("/")
    return kind, name
