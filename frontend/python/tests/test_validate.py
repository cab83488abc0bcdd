"""`validate` as a user of pySHACL calls it."""

import io

import pyshacl
import pytest
from pytripline import CompileError, ReadError, TriplineWarning, validate
from rdflib import RDF, SH, BNode, Dataset, Graph, Namespace

EX = Namespace("http://example.org/")
PREFIXES = """
PREFIX ex: <http://example.org/> PREFIX sh: <http://www.w3.org/ns/shacl#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> PREFIX owl: <http://www.w3.org/2002/07/owl#>
"""


def graph(text):
    return Graph().parse(data=PREFIXES + text, format="turtle")


def focus_nodes(outcome):
    return set(outcome[1].objects(None, SH.focusNode))


def test_every_kind_of_input(shapes, tmp_path):
    bob = graph("ex:bob a ex:Person .")
    path, unnamed = tmp_path / "data.ttl", tmp_path / "data"
    bob.serialize(path)
    bob.serialize(unnamed, format="xml")
    dataset = Dataset()
    dataset.graph(EX.g).add((EX.bob, RDF.type, EX.Person))
    text = path.read_text()
    inputs = [bob, dataset, path, str(path), path.as_uri(), [path, bob], list(bob), text]
    inputs += [text.encode(), text.encode("utf-16"), "\ufeff" + text.replace("\n", "\r\n")]
    inputs += [io.StringIO(text), bob.serialize(format="json-ld"), bob.serialize(format="xml")]
    for data in inputs:
        outcome = validate(data, shacl_graph=shapes)
        assert not outcome[0] and focus_nodes(outcome) == {EX.bob}, data
    assert not validate(unnamed, shacl_graph=shapes, data_graph_format="xml")[0]
    assert not validate(graph(shapes) + bob)[0]


def test_a_graph_has_only_its_own_triples(shapes):
    data = graph("ex:bob a ex:Person . ex:eve a ex:Person .").remove((EX.eve, None, None))
    assert focus_nodes(validate(data, shacl_graph=shapes)) == {EX.bob}
    Graph(store=data.store).add((EX.eve, RDF.type, EX.Person))
    assert focus_nodes(validate(data, shacl_graph=shapes)) == {EX.bob}


@pytest.mark.parametrize("label", ["b0", "no label", "é", "report-0", "hex-61"])
def test_blank_nodes_come_back(shapes, label):
    data = Graph().add((BNode(label), RDF.type, EX.Person))
    assert focus_nodes(validate(data, shacl_graph=shapes)) == {BNode(label)}


def test_the_blank_nodes_of_shapes_come_back():
    shapes = graph("[] sh:targetNode ex:a ; sh:property [ sh:path ex:p ; sh:minCount 1 ] .")
    _, report, _ = validate(graph("ex:a ex:q 1 . ex:b ex:p 1 ."), shacl_graph=shapes)
    assert set(report.objects(None, SH.sourceShape)) == set(shapes.objects(None, SH.property))


@pytest.mark.filterwarnings("ignore")
def test_a_boolean_that_rdflib_has_rewritten_is_still_ill_typed():
    boolean = "<http://www.w3.org/2001/XMLSchema#boolean>"
    data = graph(f'ex:a ex:p "none"^^{boolean} . ex:b ex:p false .')
    shapes = graph(f"[] sh:targetSubjectsOf ex:p ; sh:path ex:p ; sh:datatype {boolean} .")
    outcome = validate(data, shacl_graph=shapes)
    assert focus_nodes(outcome) == {EX.a}
    assert list(outcome[1].objects(None, SH.value)) == [data.value(EX.a, EX.p)]


ONTOLOGY = "ex:knows rdfs:range ex:Person . ex:knownBy owl:inverseOf ex:knows ."
RULE = """ex:Rule a sh:NodeShape ; sh:targetSubjectsOf ex:likes ; sh:rule [ a sh:TripleRule ;
    sh:subject sh:this ; sh:predicate ex:name ; sh:object "A long name" ] ."""


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"inference": "rdfs"},
        {"inference": "owlrl"},
        {"inference": "both"},
        {"advanced": True},
        {"advanced": True, "allow_infos": True},
        {"advanced": True, "allow_warnings": True},
    ],
)
def test_arguments_mean_what_they_do_in_pyshacl(shapes, arguments):
    data = graph("ex:a a ex:Person ; ex:likes ex:b ; ex:knows ex:b ; ex:knownBy ex:c .")
    arguments = {"shacl_graph": graph(shapes + RULE), "ont_graph": graph(ONTOLOGY), **arguments}
    ours, theirs = validate(data, **arguments), pyshacl.validate(data, **arguments)
    assert (ours[0], focus_nodes(ours)) == (theirs[0], focus_nodes(theirs))
    assert ours[2].splitlines()[:3] == theirs[2].splitlines()[:3]
    assert len(data) == 4


def test_inplace_adds_what_is_derived(shapes):
    data = graph("ex:a ex:knows ex:b .")
    validate(data, shacl_graph=shapes, ont_graph=graph(ONTOLOGY), inference="rdfs", inplace=True)
    assert (EX.b, RDF.type, EX.Person) in data


def test_a_serialized_report(shapes, data):
    _, report, _ = validate(data, shacl_graph=shapes, serialize_report_graph="nt")
    assert isinstance(report, bytes) and len(Graph().parse(data=report, format="nt")) == 2


@pytest.mark.parametrize("name", ["js", "meta_shacl", "abort_on_first", "inference", "typo"])
def test_what_is_not_honoured_is_named(shapes, data, name):
    with pytest.raises((NotImplementedError, TypeError, ValueError), match=name):
        validate(data, shacl_graph=shapes, **{name: "yes"})


def test_errors_carry_file_and_line(shapes, data, tmp_path):
    path = tmp_path / "bad.ttl"
    path.write_text("\n\n<urn:a> ,")
    with pytest.raises(ReadError) as caught:
        validate(path, shacl_graph=shapes)
    assert (caught.value.file, caught.value.line) == (str(path), 3)
    with pytest.raises(CompileError, match="skip_bad_shapes") as caught:
        validate(data, shacl_graph=shapes + 'ex:Named sh:pattern "(" .')
    assert (caught.value.file, caught.value.line) == ("shacl_graph", 5)
    with pytest.raises(ReadError, match="nothing is fetched"):
        validate("https://example.org/data.ttl", shacl_graph=shapes)


def test_a_warning_points_at_the_caller(shapes, data):
    with pytest.warns(TriplineWarning, match="maxcount") as caught:
        validate(data, shacl_graph=shapes + "ex:Named sh:maxcount 1 .")
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("ignore")
def test_the_arguments_that_messages_name_are_taken(shapes, data, tmp_path):
    nameless = data + "ex:bob a ex:Person ."

    def found(data=nameless, shapes=shapes, **arguments):
        return focus_nodes(validate(data, shacl_graph=shapes, **arguments))

    assert found(shapes=shapes + 'ex:Named sh:pattern "(" .', skip_bad_shapes=True) == {EX.bob}
    with pytest.raises(ReadError, match="lenient=True"):
        found(nameless + "<urn:a b> ex:p 1 .")
    assert found(nameless + "<urn:a b> ex:p 1 .", lenient=True) == {EX.bob}
    assert found(data + "<bob> a ex:Person .", base=str(EX)) == {EX.bob}

    context = tmp_path / "context.jsonld"
    context.write_text('{"@context": {"ex": "http://example.org/"}}')
    bob = '{"@context": "urn:context", "@id": "ex:bob", "@type": "ex:Person"}'
    assert found(bob, data_graph_format="json-ld", contexts={"urn:context": context}) == {EX.bob}

    (tmp_path / "more.ttl").write_text(PREFIXES + "ex:more a owl:Ontology ." + shapes)
    importing = PREFIXES + "ex:own owl:imports ex:more . [] sh:targetNode 1 ; sh:in (1) ."
    assert found(shapes=importing, imports=tmp_path) == {EX.bob}

    typed = PREFIXES + "[] sh:targetSubjectsOf ex:n ; sh:path ex:n ; sh:datatype ex:T ."
    assert found(data + 'ex:a ex:n "1" .', typed) == {EX.a}
    assert found(data + 'ex:a ex:n "1" .', typed, type_literals=True) == set()
    with pytest.raises(CompileError, match="maxcount"):
        found(shapes=shapes + "ex:Named sh:maxcount 1 .", strict=True)
    with pytest.raises(ReadError, match="max_term"):
        found(data + f'ex:a ex:n "{"a" * 200}" .', limits={"max_term": 100})
