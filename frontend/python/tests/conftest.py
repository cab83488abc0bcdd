from pathlib import Path

import pytest

SHAPES = """
PREFIX sh: <http://www.w3.org/ns/shacl#> PREFIX ex: <http://example.org/>
ex:Named sh:targetClass ex:Person ; sh:path ex:name ; sh:minCount 1 .
ex:Brief sh:targetClass ex:Person ; sh:path ex:name ; sh:maxLength 5 ; sh:severity sh:Warning .
"""
DATA = """
PREFIX ex: <http://example.org/>
ex:ada a ex:Person ; ex:name "Ada" .
"""


def pytest_addoption(parser):
    parser.addoption("--shared", type=Path, help="the folder with the public test data")
    parser.addoption("--checkout", type=Path, default=Path(__file__).parent / "../../..")


@pytest.fixture
def shared(request):
    folder = request.config.getoption("--shared")
    assert folder, "give --shared"
    return folder.resolve()


@pytest.fixture
def shapes():
    return SHAPES


@pytest.fixture
def data():
    return DATA
