"""The page, in headless Chromium."""

import csv
import json
import shutil
from contextlib import ExitStack, closing
from functools import cache
from itertools import combinations

import pyoxigraph as ox
import pytest

from tests.server.support import ENDLESS, NET, client_of
from tests.shared import THOROUGH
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
        ":tea a :Hot, :Cold . :Plain0 rdfs:subClassOf [ owl:unionOf ( :Plain1 :Plain2 ) ] .",
        *(f":C{n} rdfs:subClassOf :C{n // 3} ." for n in range(1, 300)),
        *(f":Plain{n} a owl:Class ." for n in range(3000)),
        *(f":i{n:03} a :C{n} ; :size {n * 7 % 120} ." for n in range(120)),
    ]
)

HEAD = "\n".join(LARGE.splitlines()[:2])
KITCHEN = f"""{HEAD}
:VegetarianPizza owl:equivalentClass
  [ owl:intersectionOf ( :Pizza [ owl:onProperty :topping ; owl:someValuesFrom :Vegetable ] ) ] .
:Pizza rdfs:subClassOf :Dish . :Soup rdfs:subClassOf :Dish . :Sensor a owl:Class .
:Hot owl:disjointWith :Cold . :Soup owl:disjointWith :Pizza .
:Odd rdfs:subClassOf :Hot, :Cold . :Abnormal rdfs:subClassOf :Odd .
"""
MEALS = "\n".join(
    [
        HEAD,
        ":garden a :Pizza ; :topping :kale . :kale a :Vegetable . :lentilSoup a :Soup .",
        ':ann a :Cook . :mix a :Soup, :Pizza . :d7 rdfs:label "Borscht" .',
        *(f":d{n} a :Dish ; :price {n} ." for n in range(120)),
        *(f":tea{n:02} a :Hot, :Cold ." for n in range(12)),
        *(f":temp_sensor_{n} a :Sensor ." for n in range(320)),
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


@pytest.fixture(scope="module")
def kitchens(tmp_path_factory):
    """The same data from each kind of source, under an ontology that is watched."""

    @cache
    def served(kind):
        folder = tmp_path_factory.mktemp(kind)
        (tbox := folder / "tbox.ttl").write_text(KITCHEN)
        if kind == "files":
            (data := folder / "meals.ttl").write_text(MEALS)
            source = [data]
        elif kind == "store":
            ox.Store(folder / "store").bulk_load(MEALS, ox.RdfFormat.TURTLE)
            source = ["--store", folder / "store"]
        else:
            source = ["--endpoint", stack.enter_context(closing(Mock(MEALS))).url]
        client = stack.enter_context(client_of(tbox, *source, "--watch", "--ignore-conflicts"))
        client.kind, client.tbox = kind, tbox
        return client

    with ExitStack() as stack:
        yield served


@pytest.fixture
def kitchen(request, kitchens):
    return kitchens(request.param)


def over(*sample):
    """A thorough run takes every kind of source."""
    kinds = ("files", "store", "endpoint") if THOROUGH else sample
    return pytest.mark.parametrize("kitchen", kinds, indirect=True)


@pytest.fixture
def visit(browser):
    """Any script error, breach of the policy or request to another site fails the test."""
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    # A refused request is no fault, nor is one that a test cuts off.
    excused = ("status of 4", "ERR_FAILED")
    page.on("console", lambda x: any(y in x.text for y in excused) or faults.append(x.text))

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


def download(page, title):
    page.get_by_text("Download", exact=True).click()
    with page.expect_download() as saved:
        page.get_by_role("button", name=title, exact=True).click()
    return saved.value.path().read_bytes().decode()


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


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
    lines = download(page, "CSV").splitlines()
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
    expect(page.locator("#impossible .term")).to_have_text([":Odd"])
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


def test_the_editor_keeps_what_has_not_run(visit, network):
    page = visit(network, "class", "Trust")
    editor, history = page.locator("#query"), page.locator("#history")
    first, draft = f"# mine\nPREFIX n: <{NET}>\nASK {{ ?x a n:Crit }}", "SELECT ?unfinished {"
    expect(run(page, first)).to_contain_text("Yes")
    expect(history.locator("a")).to_have_text(["ASK { ?x a n:Crit }"])
    expect(run(page, "ASK { :bob a :Trust }")).to_contain_text("No")
    editor.fill(draft)
    for move in (page.go_back, page.reload):
        move()
        expect(page.locator("#outcome strong")).to_have_text("Yes")
        expect(editor).to_have_value(draft)
        expect(page.locator("#other-query")).to_be_visible()

    example = page.locator("#examples a").first
    for edit in (draft, "ASK { ?edited"):
        editor.fill(edit)
        page.get_by_text("Examples", exact=True).click()
        example.click()
        expect(editor).to_have_value(example.get_attribute("title"))
    button(page, "Back to what you wrote").click()
    expect(editor).to_have_value("ASK { ?edited")
    page.get_by_text("History", exact=True).click()
    history.get_by_role("button", name="?unfinished").click()
    expect(editor).to_have_value(draft)


def test_the_editor_completes_only_when_asked_marks_errors_and_stops(visit, network):
    page = visit(network, "class", "Trust")
    editor, offers = page.locator("#query"), page.get_by_role("option")
    for text in ('"a"@en', "?x :Li", "?x a "):
        editor.fill(text)
        page.keyboard.press("Enter")
        expect(editor).to_have_value(f"{text}\n")
    editor.fill("?x a ")
    expect(offers.locator(".last")).to_have_text(["class"] * 8)
    for start, name in [("?x owl:inv", "owl:inverseOf"), ("?x rdfs:dom", "rdfs:domain")]:
        editor.fill(start)
        page.keyboard.press("ArrowDown")
        page.keyboard.press("Enter")
        expect(editor).to_have_value(f"?x {name}")

    run(page, "SELECT * {\n\n ?x a :Trust )\n}")
    expect(page.locator("#lines > div")).to_have_count(4)
    expect(page.locator("#lines > :nth-child(3) mark")).to_have_text(")")
    page.keyboard.type(" ")
    expect(page.locator("#lines mark")).to_have_count(0)
    with page.expect_event("requestfailed"):
        run(page, ENDLESS).get_by_role("button", name="Stop").click()
    expect(page.locator("#result")).to_contain_text("Stopped.")


def test_a_download_has_the_terms_that_the_server_would_write(visit, network):
    page = visit(network, "class", "Trust")
    values = r"""VALUES ?o { "=1+1" -5 "a,\"é\r\n\t<&\\" "x"@en-gb "1"^^<urn:t> <urn:u> UNDEF }"""
    select = f"SELECT ?o ?unbound {{ {values} }}"
    expect(run(page, select)).to_contain_text("7 rows")
    assert download(page, "CSV") == network.query(select, "text/csv").text
    expected = list(ox.parse_query_results(network.query(select).text, ox.QueryResultsFormat.JSON))
    for title in ("TSV", "JSON", "XML"):
        text = download(page, title)
        assert list(ox.parse_query_results(text, getattr(ox.QueryResultsFormat, title))) == expected
    construct = f"CONSTRUCT {{ <{NET}s> <{NET}p> ?o }} {{ {values} }}"
    expect(run(page, construct)).to_contain_text("6 triples")
    expected = set(ox.parse(network.query(construct).text, ox.RdfFormat.TURTLE))
    for title in ("Turtle", "N-Triples", "JSON-LD"):
        syntax = getattr(ox.RdfFormat, title.upper().replace("-", "_"))
        assert set(ox.parse(download(page, title), syntax)) == expected


def test_a_rewriting_with_warnings_claims_no_same_answers(visit, large):
    page = visit(large, "class", "C0")
    run(page, "SELECT * { ?x a :Plain1 }")
    page.get_by_role("tab", name="Rewritten query").click()
    expect(page.locator("#result .warning").first).to_be_visible()
    expect(page.locator("#result")).to_contain_text("its answers may differ")
    expect(page.locator("#result")).not_to_contain_text("gives the same answers")


@over("files")
def test_health_lists_every_conflict_by_cause(visit, kitchen):
    page = visit(kitchen, "class", "Pizza")
    page.locator("#health").click()
    expect(page.locator("#conflicts h2")).to_have_text("13 conflicts, of 2 causes")
    expect(page.locator(".cause strong")).to_have_text(["12 conflicts", "1 conflict"])
    expect(page.locator(".conflict")).to_have_count(10)
    seen = page.locator(".conflict > p .individual").all_text_contents()
    button(page, "Next").click()
    expect(page.locator(".pager")).to_contain_text("11–12 of 12")
    page.locator(".cause strong").last.click()
    expect(page.locator(".conflict")).to_have_count(3)
    seen += page.locator(".conflict > p .individual").all_text_contents()
    names = {"mix", *(f"tea{n:02}" for n in range(12))}
    assert set(seen) == {f":{name}" for name in names}
    if kitchen.kind == "files":
        expect(page.locator(".triple .last").last).to_have_text("meals.ttl:4")
    rows = csv.DictReader(download(page, "CSV").splitlines())
    assert {row["individual"] for row in rows} == {NET + name for name in names}
    assert [len(x["conflicts"]) for x in json.loads(download(page, "JSON"))["causes"]] == [12, 1]

    impossible = page.locator("#impossible .assertion")
    expect(impossible).to_contain_text([":Odd", ":Abnormal because of :Odd"])
    impossible.first.get_by_role("button").click()
    expect(impossible.first.locator(".proof")).to_contain_text(":Odd SubClassOf :Cold")


@over("endpoint")
def test_a_class_has_its_definition_its_proofs_and_expressions(visit, kitchen):
    page = visit(kitchen, "class", "VegetarianPizza")
    expect(page.locator("#definition")).to_contain_text(":topping some :Vegetable")
    expect(page.locator("#tree-status")).not_to_contain_text("as stated")
    if kitchen.kind == "endpoint":
        expect(page.locator("#tree .count", has_text="320")).to_have_count(0)
        button(page, "Count members").click()
    expect(page.locator("#tree .count", has_text="320")).to_have_count(1)
    button(page, "Why is it below Pizza?").click()
    expect(page.locator("#relatives .proof")).to_contain_text("[any :VegetarianPizza] a :Pizza")
    page.locator("#expression").fill("Soup and topping some Vegetabel")
    page.keyboard.press("Enter")
    expect(page.locator("#view .error")).to_contain_text("Vegetabel")
    page.locator("#expression").fill("Pizza and topping some owl:Thing")
    page.keyboard.press("Enter")
    expect(page.locator("#relatives .term")).to_have_text([":Pizza"])
    expect(page.locator("#members .assertion > div > span > .term")).to_contain_text([":garden"])
    page.locator("#members .why").first.click()
    expect(page.locator("#members .proof").first).to_contain_text(":garden :topping :kale")
    for view, name, title in [
        ("property", "madeUp", "Unknown property"),
        ("property", "price", "price"),
        ("class", "price", "Unknown class"),
    ]:
        expect(visit(kitchen, view, name).locator("h1")).to_have_text(title)


@over("files", "store")
def test_the_search_tells_the_truth(visit, kitchen):
    page = visit(kitchen, "class", "Dish")
    search, status = page.locator("#search"), page.locator("#tree-status")
    page.get_by_label("Filter by name or label").fill("borsch")
    expect(page.locator("#members .term")).to_have_text([":d7"])
    for text, title in [
        ("ann", "ann"),
        ("vegetarian pizza", "VegetarianPizza"),
        ("lentil soup", "lentilSoup"),
        ("borscht", "Borscht"),
    ]:
        search.fill(text)
        search.press("Enter")
        expect(page.locator("h1")).to_have_text(title)
    search.fill("temp_sensor")
    if kitchen.kind == "files":
        expect(status).to_have_text("320 matches. The closest 300 are listed")
    else:
        expect(status).to_have_text("0 matches. An individual needs its whole name or label")
    page.route("**/api/**", lambda route: route.abort())
    search.fill("ann")
    expect(status).to_contain_text("Individuals were not searched: The server cannot be reached")
    expect(page.locator("#notices")).to_contain_text("may be out of date")


@over("store")
def test_long_results_stay_in_sight_and_download_as_shown(visit, kitchen):
    page = visit(kitchen, "class", "Dish")
    page.set_viewport_size({"width": 375, "height": 600})
    page.goto(page.url + "&offset=1000")
    expect(page.locator(".pager")).to_contain_text("101–123 of 123")
    page.locator("#candidate").press_sequentially("kale\n")
    expect(page.locator("#why-not .steps")).to_be_in_viewport(ratio=0.9)

    run(page, "SELECT ?x ?price (RAND() AS ?luck) { ?x :price ?price }")
    page.get_by_role("button", name="price").click()
    prices = page.locator("td:nth-child(2)")
    expect(prices.first).to_have_text("0")
    button(page, "Next").click()
    expect(prices.first).to_have_text("50")
    expect(prices.first).to_be_in_viewport()
    page.get_by_role("link", name=":d95", exact=True).click()
    expect(page.locator("h1")).to_have_text("d95")
    page.go_back()
    expect(page.get_by_role("link", name=":d95", exact=True)).to_be_in_viewport()
    page.get_by_label("Page").fill("3")
    page.keyboard.press("Enter")
    expect(prices.first).to_have_text("100")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375

    page.get_by_label("Filter the rows").fill("borsch")
    expect(prices).to_have_text(["7"])
    page.get_by_label("Filter the rows").fill(":d11")
    page.get_by_role("button", name="price").click()
    expect(prices).to_have_text([*map(str, range(119, 109, -1)), "11"])
    rows = list(csv.DictReader(download(page, "CSV").splitlines()))
    assert [row["price"] for row in rows] == prices.all_text_contents()
    luck = page.locator("td:last-child").all_text_contents()
    assert [row["luck"] for row in rows] == [text.split()[0] for text in luck]


@over("endpoint")
def test_the_page_follows_each_save(visit, kitchen):
    page = visit(kitchen, "class", "VegetarianPizza")
    expect(page.locator("#members > li")).to_have_count(1)
    page.locator("#query").fill("ASK { ?unfinished")
    # This ontology is also free of conflicts.
    mended = KITCHEN.replace("owl:disjointWith", "rdfs:seeAlso")
    mended += ":Pizza owl:disjointWith :Vegetable . "
    kitchen.tbox.write_text(mended + ":Cook rdfs:subClassOf :VegetarianPizza, :New .")
    expect(page.locator("#members > li")).to_have_count(2)
    expect(page.get_by_role("treeitem", name="New")).to_be_visible()
    expect(page.locator("#query")).to_have_value("ASK { ?unfinished")
    page.locator("#candidate").press_sequentially("kale\n")
    expect(page.locator("#why-not")).to_contain_text("Certainly not.")
    page.locator("#health").click()
    expect(page.locator(".cards")).to_contain_text("The data agrees with the ontology")
    kitchen.tbox.write_text(":Cook rdfs:subClassOf")
    expect(page.locator("#notices")).to_contain_text("could not be read")
    expect(page.locator(".cards")).to_contain_text("Your last save is not checked")
    expect(page.locator(".cards")).not_to_contain_text("agrees")
    kitchen.tbox.write_text(KITCHEN)
    expect(page.locator(".cards")).to_contain_text("13 individuals in conflict")
    expect(page.locator("#notices")).to_be_empty()
