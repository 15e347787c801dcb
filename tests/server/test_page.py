"""The page, in headless Chromium."""

import shutil
from contextlib import closing
from itertools import combinations

import pytest

from tests.server.support import DATA, NET, TBOX, client_of, eventually
from tests.stores.servers import Mock

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
pytestmark = pytest.mark.slow

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
MARKUP = "<img src=x onerror=alert(1)></script>"
LARGE = "\n".join(
    [
        f"@prefix : <{NET}> . @prefix owl: <http://www.w3.org/2002/07/owl#> .",
        "@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .",
        f':X0001 a owl:Class ; rdfs:label "{MARKUP}" ; rdfs:comment "{MARKUP}" .',
        f':n0001 a :Y ; rdfs:label "{MARKUP}" . :Y rdfs:subClassOf :X0001 .',
        ":i000 :left :n0001 . :left owl:inverseOf :leftOf .",
        "[ owl:intersectionOf ( [ owl:onProperty :left ; owl:someValuesFrom :Tree ]",
        "  [ owl:onProperty :right ; owl:someValuesFrom :Tree ] ) ] rdfs:subClassOf :Tree .",
        ':Hot owl:disjointWith :Cold ; rdfs:label "Quente"@pt . :Odd rdfs:subClassOf :Hot, :Cold .',
        ":tea a :Hot, :Cold .",
        *(f":C{n} rdfs:subClassOf :C{n // 3} ." for n in range(1, 300)),
        *(f":Plain{n} a owl:Class ." for n in range(3000)),
        *(f":i{n:03} a :C{n} ; :size {n * 7 % 120} ." for n in range(120)),
    ]
)


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("chromium is not on PATH")
    expect.set_options(timeout=15_000)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture(scope="module")
def large():
    with client_of("-", "--ignore-conflicts", stdin=LARGE) as client:
        yield client


@pytest.fixture
def visit(browser):
    """Any script error, breach of the policy or request to another site fails the test."""
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda line: "status of 4" in line.text or faults.append(line.text))

    def go(client, view="", name=""):
        home = client.server.url
        page.on("request", lambda sent: sent.url.startswith(home) or faults.append(sent.url))
        page.goto(f"{home}#{view}={NET.replace('#', '%23')}{name}" if view else home)
        expect(page.locator("h1")).to_be_visible()
        return page

    yield go
    context.close()
    assert faults == []


def run(page, query):
    page.locator("#query").fill(query)
    page.keyboard.press("Control+Enter")
    return page.locator("#result")


def test_it_opens_on_a_proof_and_is_browsed_by_keyboard(visit, network):
    page = visit(network)
    expect(page.locator("#members .proof").first).to_contain_text("axiom")
    expect(page.locator("#query")).to_be_in_viewport()
    # No rdfs:subClassOf triple puts :Gate below :Onl.
    expect(page.get_by_role("treeitem", level=2)).to_have_text(["gateway1"])
    page.locator("#tree").focus()
    for key in ("End", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("h1")).to_have_text("trusted")
    page.get_by_role("button", name="Why?").press("Enter")
    expect(page.locator("#members .proof")).to_contain_text(":c4 a :Gate")
    page.locator("#candidate").press_sequentially("bob\n")
    expect(page.locator("#why-not")).to_contain_text("missing:c5 a :Crit")
    page.reload()
    expect(page.locator("#members .proof")).to_contain_text(":c4 a :Gate")
    expect(page.locator("#why-not")).to_contain_text(":c5")

    page.keyboard.press("/")
    page.keyboard.type("alic")
    expect(page.get_by_role("treeitem")).to_have_text(["aliceindividual"])
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("alice")
    page.go_back()
    expect(page.locator("h1")).to_have_text("trusted")


def test_how_a_class_is_rewritten(visit, network):
    page = visit(network, "class", "Trust")
    page.get_by_role("tab", name="Members").press("ArrowLeft")
    for language in ("SPARQL", "GQL", "Cypher"):
        page.get_by_role("tab", name=language, exact=True).click()
        query = network.api("rewrite", "Trust", to=language.lower()).json()["query"]
        expect(page.locator("#rewritten pre")).to_have_text(query)
    page.get_by_role("button", name="Copy").click()
    assert page.evaluate("navigator.clipboard.readText()") == query
    page.get_by_label("Only for the classes").check()
    expect(page.locator("#rewritten")).to_contain_text("Good for data that")
    page.get_by_label("Only for the classes").uncheck()

    expect(page.locator(".state .name")).to_have_text([":Trust", ":Crit", ":Onl", ":Sens"])
    assert sorted(page.locator(".move text").all_text_contents()) == ["^:Acc", "and"]
    boxes = [box.bounding_box() for box in page.locator(".state rect").all()]
    for a, b in combinations(boxes, 2):
        assert abs(a["x"] - b["x"]) > 60 or abs(a["y"] - b["y"]) > 30
    page.locator(".state", has_text=":Onl").press("Enter")
    expect(page.locator(".state .note")).to_have_text(["✓ stated, or as :Gate"])


def test_an_individual_tells_stated_from_inferred_and_proves_both_kinds(visit, large):
    page = visit(large, "individual", "i000")
    expect(page.locator("#classes li")).to_have_text([":C0stated"])
    expect(page.locator("#outgoing .tag")).to_have_text(["stated", "stated"])
    page.locator("#incoming").get_by_role("button", name="Why?").click()
    expect(page.locator("#incoming .proof")).to_contain_text(":left InverseOf :leftOf")
    page.reload()
    expect(page.locator("#incoming .proof")).to_contain_text("stated:i000 :left :n0001")
    page.locator(".neighbours a").click()
    page.locator("#classes").get_by_role("button", name="Why?").click()
    expect(page.locator("#classes .proof")).to_contain_text(":Y SubClassOf :X0001")


def test_queries_need_no_prefixes_and_are_completed_rewritten_and_remembered(visit, network):
    page = visit(network)
    page.locator("#query").fill("")
    for start in ("sel", " ?user { ?u", " a trusted"):
        page.keyboard.type(start)
        page.keyboard.press("Tab")
    page.keyboard.type(" }")
    expect(page.locator("#query")).to_have_value("SELECT ?user { ?user a :Trust }")
    page.keyboard.press("Control+Enter")
    expect(page.locator("td")).to_have_text([":alice"])
    expect(page.locator("#outcome")).to_contain_text("ms · complete")
    page.get_by_role("tab", name="Rewritten query").click()
    expect(page.locator("#result pre")).to_contain_text(":Link*")

    expect(run(page, "ASK { :bob a :Trust }").locator("#outcome strong")).to_have_text("No")
    expect(run(page, 'CONSTRUCT { ?x :p "a\\"é\\n" } { ?x a :Crit }').locator("td")).to_have_text(
        [":c1", ":p", 'a"é']
    )
    expect(run(page, "PREFIX : <urn:x:> ASK { ?x a :Trust }")).to_contain_text("No")
    page.locator("#query").fill(f"PREFIX : <urn:x:> PREFIX n: <{NET}> ASK {{ ?x a n:Tru")
    expect(page.get_by_role("option").first).to_contain_text("n:Trust")
    expect(run(page, "SELECT * { :c1 :Acc ?x . ?x a :Trsut }").locator(".warning")).to_have_text(
        [":Trsut is in no triple of the data, and not in the ontology. Did you mean :Trust?"]
    )
    expect(run(page, "SELECT ?constructor {}").locator("td")).to_have_text([""])
    expect(run(page, "SELECT * {\n ?x a :Trust ) }").locator(".error")).to_contain_text("line 2")

    page.get_by_text("History", exact=True).click()
    page.locator("#history a", has_text="?user").click()
    page.locator("td a", has_text=":alice").click()
    expect(page.locator("h1")).to_have_text("alice")
    expect(page.locator("#query")).to_have_value("SELECT ?user { ?user a :Trust }")


def test_results_sort_by_value_page_download_and_survive_a_reload(visit, large):
    page = visit(large, "class", "C0")
    run(page, "SELECT ?x ?size { ?x :size ?size }")
    expect(page.locator("#result .warning")).to_contain_text("ignoring the conflicts")
    for order in ("ascending", "descending"):
        page.get_by_role("button", name="size").click()
        expect(page.locator(f"th[aria-sort={order}]")).to_be_visible()
    page.get_by_role("button", name="Next").press("Enter")
    second_page = [str(size) for size in range(69, 19, -1)]
    expect(page.locator("td:last-child")).to_have_text(second_page)
    page.reload()
    expect(page.locator("td:last-child")).to_have_text(second_page)
    page.get_by_text("Download").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").click()
    lines = download.value.path().read_text().splitlines()
    assert len(lines) == 121 and f"{NET}i001,7" in lines


def test_labels_stay_text(visit, large):
    page = visit(large, "class", "X0001")
    page.locator("#search").fill("onerror")
    page.get_by_role("button", name="Why?").click()
    for place in ("h1", "#tree", ".comment", "#members .label", "#members .proof"):
        expect(page.locator(place)).to_contain_text(MARKUP)
    page.get_by_role("tab", name="How it is rewritten").click()
    for place in ("#rewritten", ".ways", ".state title"):
        expect(page.locator(place)).to_contain_text(MARKUP)
    assert page.locator("main img, aside img, body script").count() == 0
    expect(run(page, f"SELECT ?l {{ ?x rdfs:label ?l }} # {MARKUP}")).to_contain_text(MARKUP)
    assert page.locator("main img, aside img, body script").count() == 0


def test_thousands_of_classes_and_pages_of_members(visit, large):
    page = visit(large, "class", "C299")
    expect(page.locator("#tree-status")).to_have_text("3,306 classes")
    expect(page.get_by_role("treeitem", selected=True)).to_be_in_viewport()
    assert page.get_by_role("treeitem").count() < 100
    page.locator("#tree").press("End")
    expect(page.locator("#tree .active")).to_have_text("Oddimpossible")
    page.get_by_label("With members").check()
    page.locator("#tree").press("Home")
    page.keyboard.press("ArrowDown")
    expect(page.locator("#tree .active")).to_have_text("C0120")
    page.keyboard.press("Enter")
    expect(page.locator("#view")).to_contain_text("120 members · 119 inferred, 1 stated")
    page.get_by_role("button", name="Next").press("Enter")
    expect(page.locator(".pager")).to_contain_text("26–50 of 120")
    page.get_by_label("Filter by name or label").fill("i11")
    expect(page.locator("#members .term")).to_have_text([f":i{n}" for n in range(110, 120)])
    page.get_by_role("tab", name="How it is rewritten").click()
    expect(page.locator(".state .note")).to_have_text(["✓ stated, or as any of 299 classes"])


def test_health_proves_conflicts_and_impossible_classes(visit, large):
    page = visit(large, "class", "Hot")
    # Its only label is in a language that the reader did not ask for.
    expect(page.locator("h1")).to_have_text("Hot")
    page.locator("#health").click()
    expect(page.locator(".cards li").first).to_contain_text("1 individual in conflict")
    page.get_by_text("Prove a conflict").click()
    expect(page.locator("#conflicts .proof")).to_contain_text("inferred:tea cannot exist")
    page.locator("#impossible").get_by_role("button", name="Why?").click()
    expect(page.locator("#impossible .proof")).to_contain_text(":Odd SubClassOf :Cold")
    expect(page.locator("#unwritable li")).to_have_text([":Tree"])


def test_a_class_with_no_query_says_why_on_a_narrow_dark_screen(visit, large):
    page = visit(large, "class", "C0")
    light = page.evaluate("getComputedStyle(document.body).backgroundColor")
    page.set_viewport_size({"width": 340, "height": 640})
    page.emulate_media(color_scheme="dark")
    expect(page.locator("body")).not_to_have_css("background-color", light)
    page.get_by_role("button", name="Classes").click()
    page.locator("#search").fill("tree")
    page.get_by_role("treeitem").click()
    page.get_by_role("tab", name="How it is rewritten").click()
    expect(page.locator("#rewritten")).to_contain_text("recursive")
    expect(page.locator(".state").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


def test_an_endpoint_is_counted_only_on_request(visit):
    with closing(Mock(DATA.read_text())) as mock, client_of(TBOX, "--endpoint", mock.url) as client:
        page = visit(client)
        expect(page.locator("#members li").first).to_be_visible()
        expect(page.locator("#tree .count")).to_have_count(0)
        page.get_by_role("button", name="Count members").click()
        expect(page.locator("#tree .count")).to_have_text(["1", "5", "1", "3", "1"])
        page.close()


def test_the_page_follows_files_that_are_watched(visit, tmp_path):
    (tbox := tmp_path / "tbox.ttl").write_text(TBOX.read_text())
    with client_of(tbox, DATA, "--watch") as client:
        page = visit(client, "class", "Trust")
        first = client.get("health").json()["read"]
        expect(page.locator("#members li")).to_have_count(1)
        tbox.write_text(TBOX.read_text() + ":Gate rdfs:subClassOf :Trust, :New .")
        eventually(lambda: client.get("health").json()["read"] != first)
        page.evaluate("dispatchEvent(new Event('focus'))")
        expect(page.locator("#tree-status")).to_have_text("6 classes")
        expect(page.locator("#members > li")).to_have_count(2)
        tbox.write_text(":Gate rdfs:subClassOf")
        eventually(lambda: client.get("health").json()["problems"])
        page.evaluate("dispatchEvent(new Event('focus'))")
        expect(page.locator("#notices")).to_contain_text("the old ones are served")
        page.close()
