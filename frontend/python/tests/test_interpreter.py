"""What the package may not do to the interpreter."""

import random
import subprocess
import sys

import pytest
from pytripline import IRI, BlankNode, Error, Literal, Monitor, validate

A = IRI("urn:a")


def run(script, *arguments):
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(
        command, stdout=subprocess.PIPE, text=True, timeout=120, check=True
    ).stdout


def test_it_works_without_rdflib(shapes):
    script = """
import sys
sys.modules["rdflib"] = None
from pytripline import IRI, Monitor, validate
data = "<urn:a> a <http://example.org/Person> ."
conforms, report, _ = validate(data, shacl_graph=sys.argv[1])
(triple,) = Monitor(sys.argv[1], data).triples()
print(conforms, "sh:MinCountConstraintComponent" in report, triple[:1])
"""
    assert run(script, shapes) == "False True (IRI('urn:a'),)\n"


def test_ctrl_c_stops_work_that_has_released_the_gil():
    script = """
import _thread, threading
from pytripline import IRI, Monitor
monitor = Monitor("CONSTRAINT c: <urn:q>(?a, ?b) -> FALSE .")
monitor.apply((IRI(f"urn:{n}"), IRI("urn:p"), n) for n in range(1000))
threading.Timer(0.2, _thread.interrupt_main).start()
try:
    monitor.query("ASK { ?a ?p ?b . ?c ?p ?d . ?e ?p ?f . ?g ?p ?h FILTER (?b+?d+?f+?h < 0) }")
except KeyboardInterrupt:
    print("stopped", len(monitor))
"""
    assert run(script) == "stopped 1000\n"


def test_a_transaction_that_is_stopped_changes_nothing():
    script = """
import _thread, threading
from pytripline import IRI, Monitor
P = IRI("urn:p")
rule = "SELECT ?a { ?a <urn:p> ?b . ?c <urn:p> ?d FILTER (MD5(STR(?b * ?d)) = MD5('-1')) }"
monitor = Monitor(rule, [(IRI("urn:a"), P, 1)])
many = [(IRI(f"urn:{n}"), P, n) for n in range(20_000)]
threading.Timer(1, _thread.interrupt_main).start()
try:
    monitor.apply(many)
except KeyboardInterrupt:
    print("stopped", len(monitor), len(monitor.apply([(IRI("urn:b"), P, -1)]).raised))
"""
    assert run(script) == "stopped 1 2\n"


def nested(depth):
    term = A
    for _ in range(depth):
        term = (A, A, term)
    return term


@pytest.mark.parametrize(
    "triple",
    [
        None,
        "abc",
        (A, A),
        (A, A, "plain"),
        (A, A, object()),
        (Literal("a"), A, A),
        (A, BlankNode("p"), A),
        (A, A, IRI("a b")),
        (A, A, Literal("\ud800")),
        (A, A, Literal("a", language="e n")),
        (A, A, A, Literal("graph")),
        nested(5000),
    ],
    ids=range(12),
)
def test_a_bad_triple_fails_its_whole_transaction(shapes, triple):
    monitor = Monitor(shapes)
    with pytest.raises((TypeError, ValueError)):
        monitor.apply([(A, A, A), triple])
    assert len(monitor) == 0


def test_deep_text_is_an_error(shapes, data):
    monitor, brackets = Monitor(shapes, data), "(" * 100_000
    calls = [
        lambda: validate(f"<urn:a> <urn:p> {brackets}\n", shacl_graph=shapes),
        lambda: validate(data, shacl_graph=f"<urn:a> <urn:p> {brackets}\n"),
        lambda: validate('{"a":' * 100_000, shacl_graph=shapes),
        lambda: monitor.query("ASK { FILTER " + brackets),
        lambda: monitor.update("DELETE {} WHERE { FILTER " + brackets),
    ]
    for call in calls:
        with pytest.raises(Error):
            call()


@pytest.mark.filterwarnings("ignore")
def test_damaged_text_gives_a_result_or_an_error(shapes, data):
    chance, outcomes = random.Random(1), set()
    for _ in range(200):
        texts = [bytearray(data.encode()), bytearray(shapes.encode())]
        text = chance.choice(texts)
        text[chance.randrange(len(text))] = chance.randrange(256)
        try:
            outcomes.add(validate(bytes(texts[0]), shacl_graph=bytes(texts[1]))[0])
        except Error:
            outcomes.add("error")
    assert outcomes == {True, False, "error"}
