"""`validate` against pySHACL, on the W3C's tests and on DCAT-AP."""

import json
from collections import Counter
from urllib.parse import urlparse
from urllib.request import url2pathname

import pyshacl
import pytest
import pytripline
from rdflib import SH, BNode, Graph, Namespace

SHT = Namespace("http://www.w3.org/ns/shacl-test#")
MF = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")

pytestmark = [pytest.mark.shared, pytest.mark.filterwarnings("ignore")]

# Where the two differ, and why. In each, pytripline gives the report that the W3C expects.
EXCEPTIONS = {"pre-binding/shapesGraph-001": "pySHACL does not implement $shapesGraph"}


def results(report):
    """The blank nodes of a path are the report's own, so only a path of one property counts."""

    def fields(result):
        path = report.value(result, SH.resultPath)
        names = ["focusNode", "value", "sourceShape", "sourceConstraintComponent", "resultSeverity"]
        return *(report.value(result, SH[name]) for name in names), type(path) is BNode or path

    return Counter(map(fields, report.objects(None, SH.result)))


def outcome(package, data, shapes):
    try:
        conforms, report, _ = package.validate(data, shacl_graph=shapes)
    except (pytripline.Error, pyshacl.errors.ReportableRuntimeError, NotImplementedError):
        return "failure"
    return (conforms, results(report)) if isinstance(report, Graph) else "failure"


def w3c_tests(folder):
    for path in sorted(folder.rglob("*.ttl")):
        manifest = Graph().parse(path)
        for test, action in manifest.subject_objects(MF.action):
            files = [manifest.value(action, own) for own in (SHT.dataGraph, SHT.shapesGraph)]
            files = [url2pathname(urlparse(own).path) for own in files]
            graphs = [manifest if own == str(path) else Graph().parse(own) for own in files]
            yield (
                f"{path.parent.name}/{path.stem}",
                graphs,
                manifest,
                manifest.value(test, MF.result),
            )


def test_the_w3c_suite(shared):
    different, count = set(), 0
    for name, graphs, manifest, report in w3c_tests(shared / "suites/shacl"):
        count += 1
        ours, theirs = outcome(pytripline, *graphs), outcome(pyshacl, *graphs)
        if ours != theirs:
            different.add(name)
            expected = "failure" if report == SHT.Failure else results(manifest)
            assert (ours if ours == "failure" else ours[1]) == expected, name
    assert count >= 120 and different == set(EXCEPTIONS)


def test_dcat_ap(shared):
    folder = shared / "real/dcat-ap"
    cases = [json.loads(line) for line in (folder / "expected.jsonl").read_text().splitlines()]
    assert cases
    for case in cases:
        graphs = [Graph().parse(folder / case[own]) for own in ("data", "shapes")]
        ours = outcome(pytripline, *graphs)
        assert ours == outcome(pyshacl, *graphs), case
        assert ours[1].total() == case["violations"]
