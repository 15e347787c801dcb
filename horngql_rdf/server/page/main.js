// Starts the page, and shows the view that the URL names.

import { amend, current } from "./address.js";
import { classView, propertyView } from "./class-view.js";
import { $, panel, quiet, replace } from "./dom.js";
import { hasDraft, showExamples, startEditor, suggest } from "./editor.js";
import { healthView } from "./health-view.js";
import { individualView } from "./individual-view.js";
import { queryView } from "./query-view.js";
import { abandon, failure, loading, pageApi, warnings } from "./requests.js";
import { choose, remarkOnTree, startTree } from "./tree.js";
import { takeCounts, takeHierarchy, takeOverview, vocabulary } from "./vocabulary.js";

const VIEWS = {
  query: queryView,
  class: classView,
  individual: individualView,
  property: propertyView,
  health: healthView,
};

const PATIENCE = 4000;

let summary;
let settled;
let filesRead;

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

function show() {
  const state = current();
  const kind = Object.keys(VIEWS).find((key) => state[key] || (key === "health" && key in state));
  const hadFocus =
    $("view").contains(document.activeElement) || !!document.activeElement.closest(".menu, nav");
  abandon();
  openDrawer(false);
  $("health").ariaCurrent = kind === "health" ? "page" : null;
  replace($("view"), kind ? VIEWS[kind](state, settled) : startView());
  choose(state[kind] ?? null);
  scrollTo(0, 0);
  if (hadFocus) $("view").focus({ preventScroll: true });
}

async function summarise(count) {
  const reply = await pageApi("summary", { count });
  if (reply.counts) takeCounts(reply.counts);
  showExamples(reply.examples);
  $("count").hidden = count;
  return reply;
}

/** After the server has read changed files, the page must start again to show them. */
async function followFiles() {
  const health = await fetch("health")
    .then((response) => response.json())
    .catch(() => null);
  if (!health) return;
  const isOutdated = health.read !== (filesRead ??= health.read);
  if (isOutdated && !hasDraft()) return location.reload();
  const notice = "The files have changed. Reload the page to bring the class tree up to date.";
  replace($("notices"), warnings(isOutdated ? [notice] : health.problems, true));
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

async function start() {
  startTree();
  const overview = await pageApi("overview", {});
  takeOverview(overview);
  $("title").textContent = document.title = overview.title;
  startEditor();
  startShortcuts();
  // Counting reads all the data, which nobody should do to an endpoint by opening a page.
  summary = summarise(!overview.remote)
    .catch(() => summarise(false))
    .catch((error) => replace($("examples"), failure(error)));
  const hierarchy = pageApi("hierarchy", {})
    .then(takeHierarchy)
    .catch((error) => remarkOnTree(error.message));
  settled = Promise.all([summary, hierarchy]);
  addEventListener("hashchange", show);
  for (const name of ["focus", "hashchange"]) addEventListener(name, followFiles);
  followFiles();
  show();
}

start().catch((error) => replace($("view"), failure(error)));
