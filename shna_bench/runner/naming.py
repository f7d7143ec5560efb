"""What a run is called. Names come from the components that ran, not from the preset that was asked for."""

import json
from typing import Any

from shna_bench.data.memory import InMemory
from shna_bench.evaluation.noise import NOISE_KEYS
from shna_bench.fields import defaults_of, flatten, plain
from shna_bench.runner.presets import PART_KEYS, SHNA_WEIGHTS, defaults, presets
from shna_bench.runner.record import RunRecord
from shna_bench.runner.settings import Settings

TUNED = " tuned"  # ends the label of a run with `tune`
_METHOD_KINDS = ("partitioner", "aligner", "diagrams")
_BESIDE_THE_METHOD = ("dataset", "previous", "prefer", "seed", "n_jobs", "parallel")


def method_of(settings: Settings) -> str:
    """The most specific preset whose keys all agree with the settings, else "<partitioner>+<aligner>".

    An aligner that has no preset is a method of its own name when it runs with no partitioner.
    """
    actual = plain(settings.options) | settings.names
    for kind in _METHOD_KINDS:
        if component := getattr(settings, kind):
            actual |= flatten(plain(component), f"{kind}.")
    agreeing = {name: len(preset) for name, preset in presets().items() if preset.items() <= actual.items()}
    is_alone = settings.partitioner is None and actual["aligner"] not in presets()
    name = actual["aligner"] if is_alone else f"{actual['partitioner']}+{actual['aligner']}"
    return max(agreeing, key=agreeing.__getitem__, default=name)


def params_of(settings: Settings) -> dict[str, Any]:
    """The flat settings that take effect."""
    options = settings.options
    params: dict[str, Any] = {"task": options.task, "method": method_of(settings)}
    if options.task == "evaluate":
        params["protocol"] = options.protocol
        if options.protocol == "split":
            params["train_ratio"] = options.train_ratio
            if options.train_choice != "auto":
                params["train_choice"] = options.train_choice
    params |= options.noise.chosen
    if options.holdout:
        params["holdout"] = options.holdout
    if options.tune:
        params["tune"] = options.tune
    params |= {key: value for key in ("previous", "duplicates", "prefer") if (value := getattr(options, key))}
    if settings.partitioner is not None:
        params |= {key: getattr(options, key) or "auto" for key in PART_KEYS}
    for kind in ("dataset", *_METHOD_KINDS):
        component = getattr(settings, kind)
        params[kind] = settings.names[kind]
        if component is not None and not isinstance(component, InMemory):
            params |= _by_top_level_key(flatten(plain(component), f"{kind}."), settings)
    params.pop("dataset.duplicates", None)
    return params | {"seed": options.seed, "n_jobs": settings.workers.n_jobs, "parallel": settings.names["parallel"]}


def label_of(settings: Settings) -> str:
    """The method, then each of its settings that departs from the default. Theta is always shown if it applies."""
    usual = {key: defaults()[key] for key in (*PART_KEYS, "diagrams", "holdout", "duplicates", *NOISE_KEYS)}
    for kind in _METHOD_KINDS:
        if component := getattr(settings, kind):
            usual |= _by_top_level_key(flatten(defaults_of(type(component)), f"{kind}."), settings)
    params = params_of(settings)
    usual |= presets().get(params["method"], {})
    changed = [
        key
        for key, value in params.items()
        if key != "theta"
        and (key in usual or key.startswith(tuple(f"{kind}." for kind in _METHOD_KINDS)))
        and value != usual.get(key)
    ]
    shown = ["theta"] * ("theta" in params) + changed
    return " ".join([params["method"], *(f"{key}={show(params[key])}" for key in shown)]) + TUNED * ("tune" in params)


def name_of(settings: Settings) -> str:
    """The label, with the data and those of its settings that depart from the default."""
    params, task = params_of(settings), "align " * (settings.options.task == "align")
    usual = {key: defaults()[key] for key in ("protocol", "train_ratio", "train_choice", "previous", "prefer")}
    usual |= {} if isinstance(settings.dataset, InMemory) else flatten(defaults_of(type(settings.dataset)), "dataset.")
    changed = [
        f"{key.removeprefix('dataset.')}={show(own)}" for key, own in params.items() if own != usual.get(key, own)
    ]
    return (
        f"{label_of(settings)} ({task}{' '.join([settings.names['dataset'], *changed])}, seed {settings.options.seed})"
    )


def has_same_method(record: RunRecord, settings: Settings) -> bool:
    """Whether a run had these settings of the method. The label stands in for keys that its release lacked."""
    params = json.loads(json.dumps(params_of(settings), default=str))
    keys = {key for key in params.keys() & record.params.keys() if key.partition(".")[0] not in _BESIDE_THE_METHOD}
    return record.label == label_of(settings) and all(params[key] == record.params[key] for key in keys)


def show(value: Any) -> str:
    """A value as one would type it: 80, not 80.0."""
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _by_top_level_key(fields: dict[str, Any], settings: Settings) -> dict[str, Any]:
    """Rename each field that a top-level key sets, such as `partitioner.theta`, to that key."""
    fed = {"aligner.min_precision"}
    if settings.names["partitioner"] == "shna":
        fed |= {f"partitioner.{key}" for key in SHNA_WEIGHTS}
    return {key.partition(".")[2] if key in fed else key: value for key, value in fields.items()}
