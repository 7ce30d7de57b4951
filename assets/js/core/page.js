// Wakes Dash's callbacks: edits one at a time and in order, then the drawings that they outdate.
// Dash drops the answer of a callback that is woken again too early, so none is.

import { byId, isShown, pause } from "./dom.js";
import { clearDialogError, notify } from "./notices.js";
import { config, emit, themeName } from "./shared.js";

const [QUIET_PULSE, BUSY_PULSE] = [1000, 300];
/** The longest that the last drawing waits for the others, and that a pulse waits for them all. */
const [PATIENCE, LONGEST_REST] = [700, 4000];
const PLOTTING = ".dash-graph--pending";
const UNREACHABLE = "The server does not answer. Your work is saved: start Lampscope again.";

/** `revision` is the data of the Store of that name: see Revision in revision.py. */
export const page = { revision: {} };
const [awaited, asked, listeners, drawings, holds] = [new Map(), new Map(), new Map(), new Map(), new Set()];
let [working, pulses, revisedAt, drawnAt] = [0, 0, 0, 0];
let [edits, pulseTimer, focused] = [Promise.resolve(), null, null];

export const setProps = (id, props) => window.dash_clientside.set_props(id, props);
export const idle = () => !working && !pulses && !document.querySelector(PLOTTING);

/** Count a promise as work that the page waits for. */
export function track(promise) {
  document.body.toggleAttribute("data-working", ++working > 0);
  return promise.finally(() => document.body.toggleAttribute("data-working", --working > 0));
}

/** Dash's renderer calls this as each callback ends: after its `set_props`, and before its outputs. */
export function resolved(callback, result) {
  focused = document.activeElement.ariaLabel;
  adopt();
  if (callback.background) pulse();
  awaited.get(callback.inputs[0].id)?.(result);
}

/** Set the Input of a callback. Resolves to its outputs, or to null if it failed. */
async function wake(id, props) {
  const { data, error } = await new Promise((done) => {
    awaited.set(id, done);
    setProps(id, props);
  });
  const trouble = error instanceof Response ? `The server refused (${error.status}).` : UNREACHABLE;
  emit("reached", error ? trouble : page.revision.trouble);
  return error ? null : data;
}

function inTurn(work) {
  // A gesture belongs to the workspace that it was made on, even while another is opening.
  const { workspace } = page.revision;
  const turn = edits.then(() => workspace === page.revision.workspace && work());
  edits = turn.catch(reportError).then(planPulse);
  return turn;
}

async function edit(id, props) {
  clearDialogError();
  const outputs = await wake(id, props);
  if (!outputs) notify(UNREACHABLE, true);
  return Boolean(outputs) && !page.revision.refused;
}

/** Send a gesture to its callback. Resolves to whether the edit was accepted. */
export const send = (name, data = {}) => track(inTurn(() => edit(name, { data })));
export const store = (name, value) => send("setting", { name, value });
/** Press a button that has a callback, if it is still there when its turn comes. */
export const press = (id) => track(inTurn(() => byId(id) && edit(id, { n_clicks: 1 })));

/** Put a question to its callback. Resolves to the answer, or to null after a notice. */
export function ask(name, args = {}) {
  const data = { workspace: page.revision.workspace, args };
  const turn = Promise.resolve(asked.get(name)).then(() => wake(name, { data }));
  asked.set(name, turn);
  const told = ({ answer = null, error }) => (error ? notify(error, true) : answer) ?? null;
  return track(turn.then((outputs) => told(outputs?.[name]?.data ?? {})));
}

/** Post arguments, or a form, to a route. Resolves to the Response, or to null after `fail(words)`. */
export async function post(route, args = {}, fail = (words) => notify(words, true)) {
  const json = { body: JSON.stringify(args), headers: { "Content-Type": "application/json" } };
  const options = { method: "POST", ...(args instanceof FormData ? { body: args } : json) };
  const address = `${config.prefix}_lampscope/${route}?w=${page.revision.workspace ?? ""}`;
  const response = await track(fetch(address, options)).catch(() => null);
  // A refusal comes as plain text.
  if (response?.ok && !response.headers.get("Content-Type").startsWith("text/plain")) return response;
  await fail(response ? await track(response.text()) : UNREACHABLE);
  return null;
}

/** Keep the page from asking for news, as during a drag or a tour, until the result is called. */
export function hold() {
  const release = () => holds.delete(release);
  holds.add(release);
  return release;
}

/** Ask for news: other tabs, scripts and jobs change the workspace too. */
export function pulse() {
  if (holds.size || document.hidden) return planPulse();
  pulses += 1;
  const data = { wanted: new URLSearchParams(location.search).get("w") };
  return inTurn(() => wake("pulse", { data })).finally(() => (pulses -= 1));
}

/** The page rests for as long as it drew, so that a job's news leaves room for the user's gestures. */
function planPulse() {
  const restEnds = () => Math.min(isDrawing() ? Infinity : 2 * drawnAt - revisedAt, revisedAt + LONGEST_REST);
  const beat = () => (performance.now() < restEnds() ? planPulse() : pulse());
  clearTimeout(pulseTimer);
  pulseTimer = setTimeout(beat, page.revision.busy ? BUSY_PULSE : QUIET_PULSE);
}

function adopt() {
  const [before, now] = [page.revision, window.dash_component_api.getLayout("revision").props.data];
  if (!now || now === before) return;
  [page.revision, revisedAt] = [now, performance.now()];
  if (now.workspace !== before.workspace) emit("opened");
  if (now.notice) notify(now.notice, now.is_error);
  emit("revised", now);
  refresh();
  setTimeout(refresh, PATIENCE);
}

const isDrawing = () => [...drawings.values()].some((each) => each.drawing);
const drawingOf = (name) => drawings.get(name) ?? drawings.set(name, {}).get(name);

/** Hear a drawing's outputs, as {id: {property: value}}, once they are on the page. */
export const onDrawn = (name, listener) => listeners.set(name, [...(listeners.get(name) ?? []), listener]);

/** Draw a drawing whole again. Resolves when that is done, if it could begin at once. */
export function redraw(name) {
  drawingOf(name).isOutdated = true;
  refresh();
  return drawingOf(name).drawing;
}

/** Wake each drawing that is on show and out of date. */
export function refresh() {
  for (const { name, where, sized, last } of config.drawings) {
    const [node, slot] = [byId(where), drawingOf(name)];
    if (slot.drawing || !node || !isShown(node) || node.closest("[data-unready]")) continue;
    const { workspace, keys } = page.revision;
    if (!workspace && !node.matches("dialog")) continue;
    const size = sized && { width: node.clientWidth, height: node.clientHeight };
    const look = { workspace, theme: themeName(), ...size, enlarged: sized && node.matches(".enlarged *") };
    const isFirst = slot.isOutdated || JSON.stringify(look) !== slot.look;
    // An answer can be newer than the revision, so each revision wakes a drawing once at most.
    const isCurrent = JSON.stringify(keys?.[name]) === JSON.stringify(slot.shown);
    if (!isFirst && (isCurrent || slot.revision === page.revision)) continue;
    // Many jobs end before the next pulse, so only the map shows that one has started.
    if (page.revision.started && !node.matches("#main-panel *, dialog")) continue;
    if (last && isDrawing() && performance.now() < revisedAt + PATIENCE) continue;
    Object.assign(slot, { isOutdated: false, look: JSON.stringify(look), revision: page.revision });
    slot.drawing = track(draw(name, node, slot, { ...look, shown: isFirst ? null : slot.shown }));
  }
}

async function draw(name, node, slot, data) {
  try {
    const outputs = await wake(`${name}-drawing`, { data });
    const label = focused;
    slot.shown = outputs?.[`${name}-drawing`]?.data.shown ?? null;
    if (!slot.shown) return;
    await pause();
    // In a list that is put in another order, the focus follows its control and not its place.
    if (label && document.activeElement.ariaLabel !== label)
      node.querySelector(`[aria-label="${CSS.escape(label)}"]`)?.focus();
    while (node.isConnected && node.querySelector(PLOTTING)) await pause();
    for (const listener of listeners.get(name) ?? []) await listener(outputs);
    emit("drawn", node);
  } finally {
    [slot.drawing, drawnAt] = [null, performance.now()];
    refresh();
  }
}
