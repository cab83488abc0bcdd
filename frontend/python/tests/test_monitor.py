"""A graph that changes."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from pytripline import Monitor, ReadError, TriplineWarning
from rdflib import RDF, SH, XSD, BNode, Literal, Namespace

EX = Namespace("http://example.org/")
BOB = (EX.bob, RDF.type, EX.Person)


@pytest.fixture
def monitor(shapes, data):
    with Monitor(shapes, data) as made:
        yield made


def test_a_violation_is_raised_and_cleared(monitor):
    node = BNode()
    commit = monitor.apply(add=[(node, RDF.type, EX.Person)])
    (raised,) = commit.raised
    assert commit.accepted and commit.txn == 1 and monitor.violations() == [raised]
    row = raised.to_dict()
    assert (row["focus"], row["path"], row["kind"]) == (node, EX.name, "min-count")
    assert "has no ex:name" in repr(raised)
    assert list(monitor.report().objects(None, SH.focusNode)) == [node]
    assert monitor.apply(add=[(node, EX.name, Literal("Bob"))]).cleared == [raised]


@pytest.mark.parametrize("mode", ["guard", "dry-run"])
def test_what_is_not_accepted_changes_nothing(monitor, mode):
    for commit in monitor.apply([BOB], mode=mode), monitor.update(JOIN, mode=mode):
        assert not commit.accepted and commit.raised[0].focus == EX.bob
    assert len(monitor) == 2 and not monitor.violations()
    assert monitor.apply([(EX.a, EX.p, 1)], mode=mode).accepted == (mode == "guard")


JOIN = "INSERT DATA { ex:bob a ex:Person }"


def test_a_guard_has_a_severity(shapes, data):
    long = [(EX.ada, EX.name, Literal("Augusta"))]
    assert not Monitor(shapes, data).apply(long, mode="guard").accepted
    assert Monitor(shapes, data, fail_on="violation").apply(long, mode="guard").accepted


def test_terms_come_back_as_they_went(monitor):
    odd = Literal("01", datatype=XSD.integer, normalize=False)
    values = [odd, Literal("a\0\n😀", lang="en"), BNode("a b"), (EX.a, EX.p, odd)]
    monitor.apply((EX.a, EX.p, value) for value in values)
    assert {row["o"] for row in monitor.query("SELECT ?o { ex:a ex:p ?o }")} == set(values)


def test_queries_and_derived_triples(shapes, data):
    ontology = f"<{EX.Person}> <http://www.w3.org/2000/01/rdf-schema#subClassOf> <{EX.Agent}> ."
    monitor = Monitor(shapes, [data, ontology], infer=["rdfs"])
    derived = (EX.ada, RDF.type, EX.Agent)
    assert derived in monitor.derived() and derived not in monitor.triples()
    assert monitor.query("ASK { ex:ada a ex:Agent }") is True
    assert monitor.query("CONSTRUCT WHERE { ?s a ex:Agent }") == [derived]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("c.rdd", "OWA CLASSES { OWA CLASS ex:Person { TOTAL ex:name; } }"),
        ("c.rules", "CONSTRAINT named: ex:Person(?x) -> ex:name(?x, _) ."),
        ("c.rq", "SELECT ?this { ?this a ex:Person FILTER NOT EXISTS { ?this ex:name [] } }"),
    ],
)
def test_every_language_from_a_file_or_a_text(name, text, data, tmp_path):
    text = f"PREFIX ex: <{EX}>\n{text}"
    (tmp_path / name).write_text(text)
    for constraints in tmp_path / name, text:
        assert Monitor(constraints, data).apply([BOB]).raised[0].focus == EX.bob


def test_a_feed_is_applied_as_it_is_taken(monitor, tmp_path):
    row = " ".join(term.n3() for term in BOB)
    feed = tmp_path / "feed.rdfp"
    feed.write_text(f"TX .\nA {row} .\nTC .\nTX .\nA <bad .\nTC .\nTX .\nD {row} .\nTC .\n")
    commits = monitor.follow(feed)
    assert len(next(commits).raised) == 1 and len(monitor) == 3
    with pytest.raises(ReadError) as caught:
        next(commits)
    assert caught.value.line == 5
    with pytest.warns(TriplineWarning, match="feed.rdfp:5"):
        assert [own.violations for own in monitor.follow(feed, skip_errors=True)] == [1, 0]


def test_threads_share_a_monitor(monitor):
    def join(number):
        node = EX[f"n{number}"]
        member, name = (node, RDF.type, EX.Person), (node, EX.name, Literal("N"))
        return [monitor.apply(own, mode="guard").accepted for own in ([member], [member, name])]

    with ThreadPoolExecutor(8) as threads:
        assert list(threads.map(join, range(100))) == [[False, True]] * 100
    assert len(monitor) == 202


def test_limits_and_closing(shapes):
    with pytest.raises(ReadError, match="max_term"):
        Monitor(shapes, f'<urn:a> <urn:p> "{"a" * 5000}" .', limits={"max_term": 1000})
    monitor = Monitor(shapes)
    monitor.close()
    with pytest.raises(RuntimeError, match="closed"):
        monitor.violations()
