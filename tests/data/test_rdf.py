"""One knowledge graph in each syntax of RDF."""

import pandas as pd
import pyoxigraph
import pytest

import shna_bench
from shna_bench import UserError
from shna_bench.data.files import Files, Side

TURTLE = """
# Three persons, and what is none.
@prefix : <http://kg.example/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:Person a rdfs:Class ; rdfs:label "Person" ; rdfs:subClassOf :Agent .
:ann a :Person ; rdfs:label "Ann"@en, "Anna"@de ; :knows :bo, :cy ; :home [ :town "Bath" ; :near :bo ] .
:bo a :Person ; rdfs:label "Bo"@en ; :knows :cy ; :age 31 .
"""


def read(path):
    side = Side(follows=path.name)
    return Files(path=str(path.parent), left=side, right=side).read(None, 0)


@pytest.mark.parametrize("ending", ["ttl", "trig", "rdf", "nt", "nq"])
@pytest.mark.parametrize("is_named", [True, False])
def test_only_persons_are_users_and_each_language_is_an_attribute(ending, is_named, tmp_path):
    quads, syntax = pyoxigraph.parse(TURTLE, pyoxigraph.RdfFormat.TURTLE), pyoxigraph.RdfFormat.from_extension(ending)
    content = pyoxigraph.serialize(quads, format=syntax, prefixes={"kg": "http://kg.example/"})
    (path := tmp_path / f"graph.{ending if is_named else 'txt'}").write_bytes(
        TURTLE.encode() if ending == "ttl" else content
    )
    data = read(path)
    names = [user.removeprefix("http://kg.example/") for user in data.left.ids]
    edges = {(names[a], names[b]) for a, b in zip(*data.left.follows.nonzero(), strict=True)}
    assert sorted(names) == ["ann", "bo", "cy"] and edges == {("ann", "bo"), ("ann", "cy"), ("bo", "cy")}
    table = pd.DataFrame(data.left.attributes, index=names)
    assert table.loc["ann", ["label@en", "label@de", "home.town", "type"]].tolist() == [
        *("Ann", "Anna", "Bath", "http://kg.example/Person")
    ]
    assert table.age["bo"] == 31 and "blank nodes, left out: 5" in " ".join(data.notes)


def test_a_fault_in_turtle_names_its_line(tmp_path):
    (path := tmp_path / "graph.ttl").write_text(TURTLE + ":cy :knows .\n")
    with pytest.raises(UserError, match="line 8"):
        read(path)


def test_matches_of_iris_are_also_written_as_same_as_and_read_back_as_anchors(tmp_path):
    def side(host):
        return {
            "users": pd.DataFrame(
                {"user": [f"http://{host}/{n}" for n in range(20)], "code": [f"{n**7 + 999}x" for n in range(20)]}
            )
        }

    links = shna_bench.align(side("a.example"), side("b.example"), output_dir=tmp_path / "run", n_jobs=1).links
    said = list(pyoxigraph.parse(path=tmp_path / "run" / "same_as.nt"))
    assert [(own.subject.value, own.object.value) for own in said] == list(zip(links.left, links.right, strict=True))
    assert len(said) == 20 and {own.predicate.value for own in said} == {"http://www.w3.org/2002/07/owl#sameAs"}
    for name, host in (("left", "a.example"), ("right", "b.example")):
        (tmp_path / name).mkdir()
        side(host)["users"].to_csv(tmp_path / name / "users.csv", index=False)
    assert len(Files(path=str(tmp_path), anchors="run/same_as.nt").read(None, 0).anchors) == 20
