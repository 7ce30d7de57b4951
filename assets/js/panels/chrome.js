// Dialogs, the theme, notices, and keys that work anywhere.

import { commands } from "../core/controls.js";
import { all, byId, isTyping, pause } from "../core/dom.js";
import { dismiss, notify } from "../core/notices.js";
import { page, press, pulse, redraw, refresh, send, setProps } from "../core/page.js";
import { emit, on, themeName } from "../core/shared.js";

export function startChrome() {
  Object.assign(commands, {
    dialog: openDialog,
    close: (_, event) => event.target.closest("dialog").close(),
    theme: () => localStorage.setItem("lampscope-theme", showTheme(themeName() === "light")),
  });
  for (const dialog of all("dialog")) {
    dialog.addEventListener("pointerdown", ({ target }) => target === dialog && dialog.close());
    // Dash visits every mounted component at each step of every callback.
    dialog.addEventListener("close", () => dialog.open || setProps(dialog.id, { children: null }));
  }
  byId("toast").addEventListener("click", () => getSelection().isCollapsed && dismiss());
  document.addEventListener("keydown", pressed);
  document.addEventListener("visibilitychange", pulse);
  // Until the user chooses a theme, the page follows the system's.
  const system = matchMedia("(prefers-color-scheme: dark)");
  system.onchange = () => localStorage.getItem("lampscope-theme") ?? showTheme(system.matches);
  on("opened", showWorkspace);
  on("revised", ({ dialog }) => dialog && openDialog(dialog));
  on("reached", showTrouble);
}

/** Resolves when the dialog has its contents. */
export async function openDialog(name) {
  const dialog = byId(`${name}-dialog`);
  if (dialog.open) return;
  document.querySelector("dialog[open]")?.close();
  dialog.showModal();
  await (redraw(dialog.id) ?? pause());
  dialog.querySelector("button")?.focus();
}

function showWorkspace() {
  const { workspace, title } = page.revision;
  history.replaceState(null, "", `?w=${workspace}`);
  document.title = `${title} · Lampscope`;
  document.querySelector("dialog[open]")?.close();
  dismiss();
}

function showTheme(isDark) {
  document.documentElement.dataset.theme = isDark ? "dark" : "light";
  emit("theme");
  refresh();
  return themeName();
}

function pressed(event) {
  if (isTyping(event)) return;
  const key = `${event.ctrlKey || event.metaKey ? "Ctrl+" : ""}${event.key.toLowerCase()}`;
  const act = {
    "Ctrl+z": () => press(event.shiftKey ? "redo" : "undo"),
    "Ctrl+y": () => press("redo"),
    "Ctrl+enter": () => byId("optimize")?.click(),
    escape: () => send("clear-selection"),
    "?": () => openDialog("help"),
  }[key];
  if (act) event.preventDefault();
  act?.();
}

/** The server is gone, or this tab's workspace is. Such a page can still offer the recent ones. */
function showTrouble(words = "") {
  if (byId("trouble").textContent === words) return;
  byId("trouble").textContent = words;
  document.body.toggleAttribute("data-unreached", Boolean(words));
  if (words && !page.revision.workspace) openDialog("open").then(() => notify(words, true));
}
