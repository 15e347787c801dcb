"""The page, in headless Chromium."""

import shutil
from itertools import combinations

import pytest

from tests.server.support import NET, PREFIX, TRUSTED, client_of

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
MARKUP = "<img src=x onerror=alert(1)></script>"
LARGE = "\n".join(
    [
        f"@prefix : <{NET}> . @prefix owl: <http://www.w3.org/2002/07/owl#> .",
        "@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .",
        f':X0001 a owl:Class ; rdfs:label "{MARKUP}" .',
        f':n0001 a :X0001 ; rdfs:label "{MARKUP}" .',
        "[ owl:intersectionOf ( [ owl:onProperty :left ; owl:someValuesFrom :Tree ]",
        "  [ owl:onProperty :right ; owl:someValuesFrom :Tree ] ) ] rdfs:subClassOf :Tree .",
        *(f":C{n} rdfs:subClassOf :C{n // 3} ." for n in range(1, 300)),
        *(f":Plain{n} a owl:Class ." for n in range(3000)),
        *(f":i{n:03} a :C{n} ." for n in range(120)),
    ]
)


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("chromium is not on PATH")
    expect.set_options(timeout=20_000)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture(scope="module")
def large():
    with client_of("-", stdin=LARGE) as client:
        yield client


@pytest.fixture
def visit(browser):
    """Any script error, breach of the policy or request to another site fails the test."""
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda line: "status of 4" in line.text or faults.append(line.text))

    def go(client, name=None):
        home = client.server.url
        page.on("request", lambda sent: sent.url.startswith(home) or faults.append(sent.url))
        page.goto(home + (f"#class={NET.replace('#', '%23')}{name}" if name else ""))
        expect(page.locator("#automaton svg")).to_be_visible()
        return page

    yield go
    context.close()
    assert faults == []


def run(page, query):
    page.locator("#query").fill(query)
    page.keyboard.press("Control+Enter")
    return page.locator("#result")


def test_the_papers_example_by_keyboard(visit, network):
    page = visit(network)
    page.keyboard.press("/")
    page.keyboard.type("t")
    # The shortest names come first: :Crit, :Gate, :Trust.
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("h1")).to_have_text(":Trust")
    expect(page.locator("#answers li")).to_have_text([":alice"])
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#why")).to_contain_text(":c4")
    page.keyboard.press("Tab")
    page.keyboard.type("bob\n")
    expect(page.locator("#why")).to_contain_text(":c5")

    for language in ("sparql", "gql"):
        page.locator(f"#copy-{language}:enabled").press("Enter")
        expect(page.locator(f"#copy-{language}")).to_have_text("Copied")
        query = network.api("rewrite", "Trust", to=language).json()["query"]
        assert page.evaluate("navigator.clipboard.readText()") == query
    page.locator("#signature").press("Space")
    expect(page.locator("#sparql")).to_contain_text("Good for data that")

    drawn = page.locator(".state .name")
    expect(drawn.first).to_have_text(":Trust")
    assert {":Crit", ":Sens", ":Onl", ":Gate"} < set(drawn.all_text_contents())
    assert sorted(page.locator(".cyclic .name").all_text_contents()) == [":Onl", ":Sens"]
    assert sorted(page.locator(".move text").all_text_contents()) == [":Acc⁻", "∧"]
    page.go_back()
    expect(page.locator("h1")).to_have_text(":Crit")


def test_any_query(visit, network):
    page = visit(network)
    expect(run(page, TRUSTED).locator("td")).to_have_text([NET + "alice"])
    expect(run(page, PREFIX + "ASK { :bob a :Trust }")).to_have_text("false")
    expect(run(page, PREFIX + "CONSTRUCT WHERE { ?x a :Crit }")).to_contain_text("c1")
    expect(run(page, "SELECT ?constructor {}").locator("td")).to_have_text([""])
    expect(run(page, "SELECT {").locator(".error")).to_contain_text("line 1")


def test_labels_stay_text(visit, large):
    page = visit(large, "X0001")
    page.locator("#search").fill("onerror")
    page.locator("#answers button").click()
    run(page, "SELECT ?label { ?x <http://www.w3.org/2000/01/rdf-schema#label> ?label }")
    for place in ("h1", "#classes", "#answers", "#why", "#sparql", "#automaton", "#result"):
        expect(page.locator(place)).to_contain_text(MARKUP)
    assert page.locator("main img, aside img, body script").count() == 0


def test_thousands_of_classes_pages_of_answers_and_hundreds_of_states(visit, large):
    page = visit(large, "C0")
    expect(page.locator("#class-count")).to_contain_text("first 200 of 3,302 classes")
    page.get_by_role("button", name="Next").press("Enter")
    expect(page.locator("#answers")).to_contain_text("51–100 of 120")
    page.keyboard.press("Enter")
    expect(page.locator("#answers li")).to_have_text([f":i{n}" for n in range(100, 120)])

    expect(page.locator("#automaton")).to_contain_text("300 states in 300 strata. Showing the 40")
    boxes = page.locator(".state rect").evaluate_all(
        "all => all.map(x => x.getBoundingClientRect())"
    )
    assert len(boxes) == 40
    for a, b in combinations(boxes, 2):
        assert a["left"] != b["left"] or a["bottom"] < b["top"] or b["bottom"] < a["top"]
    page.get_by_role("button", name=":C33,").press("Enter")
    below = [f":C{n}" for n in (33, 100, 101, 99, 297, 298, 299)]
    expect(page.locator(".state .name")).to_have_text(below)

    page.locator("#search").fill("plain2999")
    page.get_by_role("option").click()
    expect(page.locator("#answers")).to_contain_text("No individual")


def test_a_class_with_no_query_says_why_on_a_narrow_dark_screen(visit, large):
    page = visit(large, "Tree")
    for language in ("sparql", "gql"):
        expect(page.locator(f"#{language}")).to_contain_text("it is recursive")
        expect(page.locator(f"#copy-{language}")).to_be_disabled()
    light = page.evaluate("getComputedStyle(document.body).backgroundColor")
    page.set_viewport_size({"width": 340, "height": 640})
    page.emulate_media(color_scheme="dark")
    expect(page.locator("body")).not_to_have_css("background-color", light)
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
