"""Files, an rdflib graph, a directory and an endpoint agree on the values of every datatype.

Each library respells what it holds. The expected answers come from how the data is made: every
value is drawn as a Python object, and is then written in several ways.
"""

import base64
import random
import struct
from contextlib import closing
from datetime import datetime, timedelta
from decimal import Decimal

import pytest
import rdflib

from horngql_rdf import Ontology
from horngql_rdf.datatypes.literals import INTEGER_BOUNDS, KINDS
from horngql_rdf.logic.terms import XSD
from horngql_rdf.stores.remote import Endpoint
from tests.oracle.generator import PREFIXES
from tests.stores.servers import Mock
from tests.support import local, run, some, stream

VALUES_OF_EACH_KIND = 4
ZONES = [[""], ["Z", "+00:00", "-00:00"], ["+01:00"], ["-09:30"]]


def typed(datatype, *texts):
    return [f'"{text}"^^xsd:{datatype}' for text in texts]


def integers(rng, index):
    number = [0, rng.randrange(1, 128), -rng.randrange(1, 128), rng.randrange(2**70)][index]
    names = [name for name, (low, high) in INTEGER_BOUNDS.items() if low <= number <= high]
    spelt = [x for name in names for x in typed(name.removeprefix(XSD), f"{number:+05}")]
    return spelt + typed("decimal", number, f"{number}.00")


def decimals(rng, index):
    number = Decimal(10 * rng.randrange(10**6) + 1).scaleb(-[1, 7, 18, 25][index])
    return typed("decimal", f"{number:f}", f"+0{number:f}00")


def floats(rng, index):
    number = rng.uniform(-180, 180) * 10.0 ** [0, 0, -40, 30][index]
    (single,) = struct.unpack("f", struct.pack("f", number))
    return typed("float", number, single, f"{single:.9g}", f"{single:.10E}")


def doubles(rng, index):
    number = rng.uniform(-180, 180) * 10.0 ** [0, 0, -300, 300][index]
    return typed("double", number, f"{number:.20E}")


def moments(datatype, layout):
    def spellings(rng, index):
        text = (datetime(1990, 1, 1) + timedelta(seconds=rng.randrange(10**9))).strftime(layout)
        ends = [[""], ["", ".000"], [".25", ".250"], [".123456"]][index] if "%S" in layout else [""]
        texts = [text + end + zone for end in ends for zone in ZONES[index]]
        stamps = texts if datatype == "dateTime" and index else []
        return typed(datatype, *texts) + typed("dateTimeStamp", *stamps)

    return spellings


def durations(rng, index):
    number, sign = rng.randrange(1, 500), "-" * (index % 2)
    if index < 2:
        texts = f"{sign}P{number}M", f"{sign}P{number // 12}Y{number % 12}M"
    else:
        texts = f"{sign}PT{60 * number}M", f"{sign}P{number // 24}DT{number % 24}H0.0S"
    subtype = "yearMonthDuration" if index < 2 else "dayTimeDuration"
    return typed("duration", *texts) + typed(subtype, *texts)


def strings(rng, index):
    text = "".join(rng.choices("abcXYZ", k=index + 1))
    names = ["string", "normalizedString", "token", "language", "Name", "NCName", "NMTOKEN"]
    return [x for name in names for x in typed(name, text)]


def binaries(datatype, *encoders):
    def spellings(rng, index):
        octets = rng.randbytes(index + 1)
        return typed(datatype, *(encode(octets).decode() for encode in encoders))

    return spellings


GENERATORS = [
    *(integers, decimals, floats, doubles, durations, strings),
    moments("dateTime", "%Y-%m-%dT%H:%M:%S"),
    moments("date", "%Y-%m-%d"),
    moments("time", "%H:%M:%S"),
    moments("gYear", "%Y"),
    moments("gYearMonth", "%Y-%m"),
    moments("gMonth", "--%m"),
    moments("gMonthDay", "--%m-%d"),
    moments("gDay", "---%d"),
    binaries("hexBinary", base64.b16encode, lambda octets: octets.hex().encode()),
    binaries("base64Binary", base64.b64encode),
    lambda _, index: [typed("boolean", "true", 1), typed("boolean", "false", 0), [], []][index],
    lambda _, index: typed("anyURI", f"urn:{index}"),
    lambda _, index: [f'"a{index}"@en-GB', f'"a{index}"@EN-gb'],
]


def scenario(seed):
    """A class for each value, whose members hold it in every spelling."""
    rng, tbox, data, expected = random.Random(seed), "", PREFIXES, {}
    values = [make(rng, index) for make in GENERATORS for index in range(VALUES_OF_EACH_KIND)]
    for number, spellings in enumerate(filter(None, values)):
        asked = some(":p", rng.choice(spellings), "hasValue")
        tbox += f"{asked} rdfs:subClassOf :C{number} .\n"
        data += "".join(f":i{number}_{n} :p {x} .\n" for n, x in enumerate(spellings))
        expected[f"C{number}"] = {f"i{number}_{n}" for n in range(len(spellings))}
    return tbox, data, expected


def test_the_scenario_has_every_datatype_of_xml_schema_that_is_known():
    data = scenario(0)[1]
    assert [x for x in KINDS if x.startswith(XSD) and f"xsd:{x[len(XSD) :]} " not in data] == []


@pytest.mark.parametrize("kind", ["file", "rdflib", "directory", "endpoint"])
@pytest.mark.slow
def test_every_source_finds_every_spelling(kind, tmp_path, monkeypatch):
    tbox, data, expected = scenario(0)
    ontology, path = Ontology(stream(tbox)), tmp_path / "data.ttl"
    path.write_text(data)

    def check(source):
        known = ontology.over(source)
        assert {name: local(map(str, known.ask(name).individuals)) for name in expected} == expected

    if kind == "file":
        check(path)
    elif kind == "rdflib":
        # By default rdflib changes some values as it reads: it drops the zone of a date.
        monkeypatch.setattr(rdflib, "NORMALIZE_LITERALS", False)
        check(rdflib.Graph().parse(path))
    elif kind == "directory":
        assert run("load", path, "--store", tmp_path / "store").exit_code == 0
        check(tmp_path / "store")
    else:
        with closing(Mock(data)) as server, closing(Endpoint(server.url)) as endpoint:
            check(endpoint)
