// Starts the page, and shows the view that the URL names.

import { amend, current } from "./address.js";
import { classView, expressionView, propertyView } from "./class-view.js";
import { $, panel, quiet, replace } from "./dom.js";
import { showExamples, showPrefixes, startEditor, suggest } from "./editor.js";
import { followFiles } from "./files.js";
import { healthView } from "./health-view.js";
import { individualView } from "./individual-view.js";
import { queryView } from "./query-view.js";
import { abandon, failure, loading, pageApi } from "./requests.js";
import { restorePlace, startScrolling } from "./scrolling.js";
import { choose, remarkOnTree, renewTree, startTree } from "./tree.js";
import { takeCounts, takeHierarchy, takeOverview, vocabulary } from "./vocabulary.js";

const VIEWS = {
  query: queryView,
  class: classView,
  expression: expressionView,
  individual: individualView,
  property: propertyView,
  health: healthView,
};

const PATIENCE = 4000;

let summary;
let settled;
let isStarted = false;
// Ends the requests about files that the server has since read again.
let reading = new AbortController();

function openDrawer(isOpen) {
  $("drawer").setAttribute("aria-expanded", isOpen);
  document.body.classList.toggle("browsing", isOpen);
  if (isOpen) choose();
}

/** With no view named, the page opens on a class that has inferred members, and on one proof. */
function startView() {
  suggest("SELECT ?x ?class WHERE {\n  ?x a ?class .\n}\nLIMIT 100");
  return loading(async (signal) => {
    // Where counting takes long, a class with stated members will do.
    const patience = new Promise((resolve) => setTimeout(resolve, PATIENCE));
    const known = await Promise.race([summary, patience]);
    const start =
      (known ?? (await pageApi("summary", { count: false }, signal))).start ??
      vocabulary.roots[0]?.term;
    if (signal.aborted || !start)
      return panel(quiet("The ontology has no classes. Run a query above."));
    amend({ class: start, why: "first" });
    show();
  });
}

/** `top` is where to scroll to. By default that is where the reader left this view. */
function show(top) {
  const state = current();
  const kind = Object.keys(VIEWS).find((key) => state[key] || (key === "health" && key in state));
  const hadFocus =
    $("view").contains(document.activeElement) || !!document.activeElement.closest(".menu, nav");
  abandon();
  $("health").ariaCurrent = kind === "health" ? "page" : null;
  replace($("view"), kind ? VIEWS[kind](state, settled) : startView());
  choose(state[kind] ?? null);
  restorePlace(top);
  if (hadFocus) $("view").focus({ preventScroll: true });
}

async function summarise(count) {
  const reply = await pageApi("summary", { count }, reading.signal);
  if (reply.counts) takeCounts(reply.counts);
  showExamples(reply.examples);
  $("count").hidden = count;
  return reply;
}

function startShortcuts() {
  $("drawer").addEventListener("click", () => openDrawer($("drawer").ariaExpanded !== "true"));
  $("tree").addEventListener("click", ({ target }) => target.closest("a") && openDrawer(false));
  $("count").addEventListener("click", () =>
    summarise(true).catch((error) => remarkOnTree(error.message)),
  );
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.matches("textarea, input:not([type=checkbox])")) return;
    event.preventDefault();
    openDrawer(true);
    $("search").select();
    $("search").focus();
  });
}

function start() {
  isStarted = true;
  startEditor();
  startShortcuts();
  addEventListener("hashchange", () => {
    openDrawer(false);
    show();
  });
}

/** Takes in the files that the server has read. The editor's text and the place in the view stay. */
async function read() {
  reading.abort();
  const { signal } = (reading = new AbortController());
  const unlessOutdated = (report) => (error) => signal.aborted || report(error);
  const top = isStarted ? scrollY : undefined;
  const overview = await pageApi("overview", {});
  takeOverview(overview);
  $("title").textContent = document.title = overview.title;
  if (!isStarted) start();
  renewTree();
  showPrefixes();
  // Counting reads all the data, which nobody should do to an endpoint by opening a page.
  summary = summarise(!overview.remote)
    .catch(unlessOutdated(() => summarise(false)))
    .catch(unlessOutdated((error) => replace($("examples"), failure(error))));
  const hierarchy = pageApi("hierarchy", {}, signal)
    .then(takeHierarchy)
    .catch(unlessOutdated((error) => remarkOnTree(error.message)));
  settled = Promise.all([summary, hierarchy]);
  show(top);
}

startTree();
startScrolling();
followFiles({ read, aged: () => "health" in current() && show(scrollY) });
