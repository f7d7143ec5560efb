"""Saved models, from Python and from the command."""

import json
import pickle
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from people import as_left, as_right

from shna_bench import Linker, UserError
from shna_bench.results import model_folder
from shna_bench.results.tracking.metadata import METADATA_FILE, read_metadata

RELEASED = Path(__file__).parents[1] / "released" / "model_1.zip"


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_saved_model_gives_the_same_scores_in_a_new_process(linker, everyone, python):
    linker.save("model")
    loaded, accounts = Linker.load("model"), as_right(everyone[85:95])
    assert loaded.get_params() == linker.get_params() and {Path(name).suffix for name in contents("model")} == {
        ".json",
        ".npy",
        ".arrow",
    }
    assert_frame_equal(loaded.persons_, linker.persons_)
    assert_frame_equal(loaded.matches_, linker.matches_)
    accounts.to_pickle("asked.pickle")
    asking = "shna_bench.Linker.load('model').query(pandas.read_pickle('asked.pickle'))"
    python("-c", f"import pandas, shna_bench; {asking}.to_pickle('found.pickle')")
    assert_frame_equal(pd.read_pickle("found.pickle"), linker.query(accounts), check_exact=True)
    assert_frame_equal(pickle.loads(pickle.dumps(loaded)).add(accounts), linker.add(accounts))


def test_a_model_of_format_1_gives_the_scores_that_it_gave_when_it_was_saved():
    shutil.unpack_archive(RELEASED, ".")
    accounts = {kind: pd.read_csv(f"{kind}.csv", dtype=str) for kind in ("users", "posts", "follows")}
    found = Linker.load("model").query(accounts).astype({"user": str})
    expected = pd.read_csv("expected.csv", dtype={"account": str, "user": str})
    assert_frame_equal(found, expected, check_dtype=False, rtol=1e-3, atol=1e-6)


def test_a_damaged_or_newer_model_is_refused_by_name(linker):
    linker.save("model")
    for name, content in contents("model").items():
        path, middle = Path("model", name), len(content) // 2
        path.write_bytes(content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :])
        with pytest.raises(UserError, match=f"{name} is damaged"):
            Linker.load("model")
        path.write_bytes(content)
    next(Path("model").glob("*.npy")).unlink()
    with pytest.raises(UserError, match=r"\.npy is missing"):
        Linker.load("model")
    Path("model/model.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(UserError, match="has format 2, and this release reads format 1"):
        Linker.load("model")
    with pytest.raises(UserError, match=r"has no model\.json"):
        Linker.load("elsewhere")


@pytest.mark.parametrize("failure", [OSError("No space left on device"), KeyboardInterrupt()])
def test_a_save_that_fails_at_any_write_leaves_what_was_there(linker, everyone, monkeypatch, failure):
    linker.save("model")
    before, replace = contents("model"), Path.replace
    linker.add(as_right(everyone[85:95]))

    def save(folder, writes):
        done = iter(range(writes))

        def failing(path, target):
            if next(done, None) is None:
                raise failure
            return replace(path, target)

        with monkeypatch.context() as patch, pytest.raises((UserError, KeyboardInterrupt)):
            patch.setattr(Path, "replace", failing)
            linker.save(folder)

    linker.save("whole")
    for writes in range(len(contents("whole").keys() - before.keys()) + 1):
        save("model", writes)
        assert contents("model") == before
    save("new", 5)
    assert not Path("new").exists()
    linker.save("model")
    assert contents("model") == contents("whole")


def test_a_users_folder_is_left_alone_and_only_known_classes_are_built(linker):
    Path("mine").mkdir()
    Path("mine/model.json").write_text("{}")
    with pytest.raises(UserError, match=r"holds model\.json, which is no part of a model"):
        linker.save("mine")
    tree = {"Popen": {"args": "true"}}
    content = {"format_version": 1, "checksum": model_folder._checksum(tree), "model": tree}
    Path("mine/model.json").write_text(json.dumps(content))
    with pytest.raises(UserError, match="names Popen"):
        Linker.load("mine")


def test_the_command_saves_asks_adds_and_goes_on(command, everyone, no_reports):
    def write(path, table):
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        table.rename(columns={"user": "who"}).to_csv(path, index=False)

    def sent(folder):
        return any(name.startswith("model/") for name in read_metadata(Path(folder, METADATA_FILE)).files)

    write("data/left/users.csv", as_left(everyone[:50]))
    write("data/right/users.csv", as_right(everyone[:40]))
    write("new/right/users.csv", as_right(everyone[48:51]))
    fit = "task=align method=best dataset.path=data dataset.left.user_column=who dataset.right.user_column=who"
    assert not command(f"{fit} save_model=true output_dir=one").status and not sent("one")
    before = contents("one/model")

    assert "0.9 or more: 2" in command("task=query model=one dataset.path=new output_dir=asked").out
    found = pd.read_csv("asked/query.csv")
    assert found[found.score > 0.9][["account", "user"]].to_numpy().tolist() == [[1048, 48], [1049, 49]]
    assert not command("task=add model=one/model dataset.path=new output_dir=two").status
    added = pd.read_csv("two/added.csv")
    assert added.basis.tolist() == ["inferred", "inferred", "alone"] and len(pd.read_csv("two/changes.csv")) == 2
    assert contents("one/model") == before and "has already" in command("task=add model=two dataset.path=new").err

    write("data/right/users.csv", as_right(everyone.loc[[*range(40), 48, 49, 50]]))
    assert not command(f"{fit} previous=two save_model=true track_model=true output_dir=three").status and sent("three")
    assert (
        pd.read_csv("three/changes.csv").empty
        and len(pd.read_csv("three/persons.csv").merge(added, on=["person", "user"])) == 3
    )

    for line, message in {
        "task=query dataset.path=new": "needs model=",
        "task=query model=one": "needs the new accounts",
        "task=query model=one dataset.path=new output_dir=asked": "query.csv exists",
        "task=add model=one dataset.path=new output_dir=one overwrite=true": "holds a run",
        "task=align save_model=true": "keeps no model",
    }.items():
        assert message in command(line).err
