// Tabs and panels. A view is mounted, and its script started, when it is first on show.

import { commands } from "../core/controls.js";
import { all, byId, debounce, pause } from "../core/dom.js";
import { ask, page, refresh, store, track } from "../core/page.js";
import { config, on } from "../core/shared.js";

const mounted = new Set();
const groupOf = (tab) => tab.parentElement.dataset.group;

export function startTabs() {
  commands.enlarge = (name) => byId(`${name}-panel`).classList.toggle("enlarged");
  for (const list of all("[role=tablist]")) {
    list.addEventListener("click", ({ target }) => target.dataset.opens && openTab(target));
    list.addEventListener("keydown", stepThroughTabs);
  }
  // After the commands, so that a panel which a click enlarges is drawn at its new size.
  window.addEventListener("click", ({ target }) => unfold(target.closest(".panel-head")?.parentElement));
  new ResizeObserver(debounce(refresh, 100)).observe(byId("app"));
  for (const body of all(".view:not([hidden])")) track(mount(body.dataset.tab));
  on("opened", () => {
    for (const { children, dataset } of all("[role=tablist]"))
      showTab(children[`${page.revision.tabs[dataset.group]}-tab`] ?? children[0]);
  });
}

async function mount(name) {
  const [body, script] = [byId(`${name}-body`), config.scripts[name]];
  if (mounted.has(name) || !body.matches(".view")) return;
  mounted.add(name);
  const loading = script && import(`../views/${script}`);
  if (!body.children.length) await ask("mount", { name }).then(() => pause());
  if (!body.children.length) return mounted.delete(name);
  await (await loading)?.start();
  delete body.dataset.unready;
  refresh();
}

function showTab(chosen) {
  for (const tab of chosen.parentElement.children) {
    tab.ariaSelected = String(tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    for (const part of all(`[data-tab="${tab.dataset.opens}"]`)) part.hidden = tab !== chosen;
  }
  document.body.setAttribute(`data-${groupOf(chosen)}`, chosen.dataset.opens);
  track(mount(chosen.dataset.opens));
}

function openTab(tab) {
  showTab(tab);
  unfold(tab.closest(".panel"));
  const open = all("[role=tab][aria-selected=true]").map((each) => [groupOf(each), each.dataset.opens]);
  store("tabs", Object.fromEntries(open));
}

/** In a low window a tall lower panel leaves room for one of the two on the right: the last used. */
function unfold(panel) {
  if (panel?.matches("#upper-panel, #side-panel")) document.body.dataset.unfolded = panel.id;
  refresh();
}

function stepThroughTabs({ key, target }) {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
  if (!step) return;
  const tabs = [...target.parentElement.children];
  const next = tabs.at((tabs.indexOf(target) + step) % tabs.length);
  next.focus();
  openTab(next);
}
