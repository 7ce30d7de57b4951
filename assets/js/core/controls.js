// Hands the events of the controls in widgets.py to their callbacks, each in its turn.

import { all, byId, debounce, element } from "./dom.js";
import { press, redraw, send, setProps, track } from "./page.js";
import { config, modeOf, on } from "./shared.js";

/** The page's own commands, for `do`. Each gets the control's arguments and the event. */
export const commands = {};

const parse = (text) => (/^([[{\d]|true$|false$)/.test(text ?? "") ? JSON.parse(text) : text);

function valueIn(field) {
  if (field.type === "checkbox") return field.checked;
  if (field.type !== "number" && field.type !== "range") return field.value;
  return field.value ? Number(field.value) : null;
}

export function startControls() {
  const typed = debounce(changed, 200);
  document.addEventListener("click", (event) => track(clicked(event)));
  document.addEventListener("change", (event) => track(changed(event)));
  document.addEventListener("input", (event) => event.target.type === "search" && typed(event));
  document.addEventListener("keydown", ({ key, target }) => {
    if (key !== "Enter" || !target.matches("input[id]")) return;
    document.querySelector(`[data-fields*='"${target.id}"']`)?.click();
  });
  on("drawn", (node) => all("[data-sends][data-current]", node).forEach(showCurrent));
}

function optionsOf([heading, members]) {
  const listed = members.map(([value, title]) => new Option(title, value));
  return heading ? element("optgroup", { label: heading }, ...listed) : listed;
}

/** A redrawing leaves a menu or a search field as the user had it, so it is set here. */
function showCurrent(control) {
  const [{ current, options }, search] = [control.dataset, control.querySelector("input")];
  if (search && search !== document.activeElement) setProps(search.id, { value: current });
  if (search || control.isChanging) return;
  if (options !== control.filledWith) control.replaceChildren(...JSON.parse(options).flatMap(optionsOf));
  [control.value, control.filledWith] = [current, options];
  if (control.selectedIndex < 0) control.selectedIndex = 0;
}

async function clicked(event) {
  const control = event.target.closest("button");
  if (!control) return;
  const { clicks, sends, selects, closes, focus, do: command, fields = "{}" } = control.dataset;
  const [args, dialog] = [parse(control.dataset.args), control.closest("dialog")];
  if (focus) byId(focus).focus();
  if (command) return commands[command](args, event);
  if (!clicks && !sends) return;
  const data = { ...args };
  for (const [name, id] of Object.entries(parse(fields))) data[name] = valueIn(byId(id));
  if (selects) data.mode = modeOf(event);
  if (control.role === "switch") data.value = control.ariaChecked !== "true";
  if (!(await (clicks ? press(control.id) : send(sends, data)))) return;
  if (closes) dialog.close();
  // A name is used up, but a search may be repeated.
  const used = parse(fields).text;
  if (used?.endsWith("-name") && byId(used)?.value === data.text) setProps(used, { value: "" });
}

async function changed({ target }) {
  const { sends, args } = target.closest("[data-sends]")?.dataset ?? {};
  if (!sends) return;
  const value = valueIn(target);
  target.isChanging = true;
  const isAccepted = await send(sends, { ...parse(args), value });
  target.isChanging = false;
  if (isAccepted && value !== null) return;
  // The field must show what still holds, or the default that stands for a blank.
  for (const { name, where } of config.drawings) if (byId(where)?.contains(target)) redraw(name);
}
