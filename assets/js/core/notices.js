// Messages to the user: a toast in the header, or a line in the dialog that is open.

import { byId } from "./dom.js";

const [LONGEST, AGAIN] = [14000, 1000];
let timer;

export const dismiss = () => byId("toast").classList.remove("shown");

/** A toast stays for as long as it is being read. */
function expire() {
  if (byId("toast").matches(":hover, :focus-visible")) timer = setTimeout(expire, AGAIN);
  else dismiss();
}

/** A new edit makes an open dialog's complaint about an earlier one stale. */
export const clearDialogError = () => document.querySelector("dialog[open] .dialog-error")?.replaceChildren();

export function notify(text, isError = false) {
  dismiss();
  const inDialog = document.querySelector("dialog[open] .dialog-error");
  if (inDialog) {
    inDialog.textContent = text;
    inDialog.classList.toggle("calm", !isError);
    return;
  }
  const toast = byId("toast");
  toast.textContent = text;
  toast.classList.toggle("error", isError);
  toast.classList.add("shown");
  clearTimeout(timer);
  timer = setTimeout(expire, Math.min((isError ? 6000 : 2500) + 40 * text.length, LONGEST));
}
