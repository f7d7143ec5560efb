"""The text of `--help`. Hydra's own help is slow, as it imports every default component."""

from shna_bench import registry
from shna_bench.shipped import CONF

_TEMPLATE = """\
shna-bench: find the accounts of one person in two social networks.

Usage: shna-bench [key=value ...]        one run (or: python -m shna_bench)
       shna-bench -m [key=a,b,c ...]     a sweep; add hydra/launcher=joblib for runs in parallel
       shna-bench upload FOLDER ...      send finished runs to MLflow, each once

  shna-bench partitioner=shna theta=80
  shna-bench task=align method=best dataset=files dataset.path=my_data
  shna-bench task=query model=my_run dataset.path=new_accounts
  shna-bench -m method=shna,best seed=0,1,2
  shna-bench -m +experiment=paper dataset=foursquare_twitter

Choices
{choices}

  `method` is a preset of partitioner and aligner; a key given explicitly wins over it.
  Each choice has keys of its own, such as dataset.users. To list them: shna-bench aligner=propagate --cfg job

Keys, with their defaults
{keys}

The command is a Hydra application: --hydra-help lists Hydra's flags."""


def help_text() -> str:
    choices = {kind: registry.names(kind) for kind in registry.KINDS}
    for key in ("method", "parallel", "+experiment"):
        choices[key] = sorted(path.stem for path in (CONF / key.lstrip("+")).glob("*.yaml"))
    lines = (CONF / "config.yaml").read_text(encoding="utf-8").splitlines()
    keys = [line for line in lines if line[:1].isalpha() and not line.endswith(":")]
    return _TEMPLATE.format(
        choices="\n".join(f"  {key}: {', '.join(names)}" for key, names in choices.items()),
        keys="\n".join(f"  {line}" for line in keys),
    )
