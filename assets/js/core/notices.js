// Messages to the user: a toast in the header, or a line in the dialog that is open.

import { byId } from "./dom.js";

const [LONGEST, AGAIN] = [14000, 1000];
let timer;

const dialogLine = () => document.querySelector("dialog[open] .dialog-error");
export const dismiss = () => byId("toast").classList.remove("shown");

/** A toast stays for as long as it is being read. */
function expire() {
  if (byId("toast").matches(":hover, :focus-visible")) timer = setTimeout(expire, AGAIN);
  else dismiss();
}

/** A new edit makes an open dialog's complaint about an earlier one stale. */
export const clearDialogError = () => dialogLine()?.replaceChildren();

export function notify(text, isError = false) {
  dismiss();
  const place = dialogLine() ?? byId("toast");
  place.textContent = text;
  place.classList.toggle("error", isError);
  place.classList.add("shown");
  clearTimeout(timer);
  timer = setTimeout(expire, Math.min((isError ? 6000 : 2500) + 40 * text.length, LONGEST));
}
