// Files that come in, by the Open dialog or by a drop, and files that go out.

import { commands } from "../core/controls.js";
import { all, byId, element } from "../core/dom.js";
import { notify } from "../core/notices.js";
import { ask, post, pulse, send, track } from "../core/page.js";
import { config } from "../core/shared.js";
import { openDialog } from "./chrome.js";

/** The files last chosen, kept so that they can be sent again with other options. */
let chosen = { files: [], results: false };

export function startFiles() {
  Object.assign(commands, { choose_file: chooseFile, upload_again: upload, download, copy_query: copyQuery });
  document.addEventListener("change", ({ target }) => {
    if (target.id === "problem") byId("dims").value = target.selectedOptions[0].dataset.dims;
  });
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.toggleAttribute("data-dropping", type === "dragover" || Boolean(event.relatedTarget));
      if (type === "drop") take(event.dataTransfer.files, false);
    });
  }
}

function chooseFile(purpose) {
  const picker = element("input", { type: "file", multiple: "" });
  picker.addEventListener("change", () => take(picker.files, purpose === "results"));
  picker.click();
}

function take(files, results) {
  if (!files.length) return;
  chosen = { files: [...files], results };
  offerSheets([]);
  track(upload());
}

function offerSheets(names) {
  const options = names.map((name) => new Option(name, name));
  byId("reading-sheet")?.replaceChildren(new Option("The first with a table", ""), ...options);
  byId("sheet-field")?.toggleAttribute("hidden", !names.length);
}

async function upload() {
  const [{ files, results }, form] = [chosen, new FormData()];
  if (files.reduce((sum, file) => sum + file.size, 0) > config.mostBytes)
    return notify(`${files[0].name} is past the limit of ${config.mostBytes / 1e9} GB.`, true);
  for (const field of all("[id^=reading-]")) form.set(field.id.replace("reading-", ""), field.value);
  form.set("results", results);
  form.set("fresh", Boolean(byId("fresh")?.checked));
  form.set("asked", byId("sheet-field")?.hidden === false);
  for (const file of files) form.append("file", file);
  notify(`Reading ${files[0].name}…`);
  const { workspace, message, sheets } = (await (await post("upload", form, refuse))?.json()) ?? {};
  if (sheets) {
    await offerAgain();
    offerSheets(sheets);
    notify(`${files[0].name} has ${sheets.length} sheets. Choose one.`);
  } else if (workspace || message) {
    document.querySelector("dialog[open]")?.close();
    await (workspace ? send("open-recent", { key: workspace }) : pulse());
    if (message) notify(message);
  }
}

async function offerAgain() {
  await openDialog("open");
  byId("upload-again").hidden = false;
}

async function refuse(words) {
  if (/\boption\b/.test(words)) await offerAgain().then(() => (byId("reading").open = true));
  notify(words, true);
}

/** Hand a file to the user. */
export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
  byId("export-dialog").close();
}

async function download(what) {
  const response = await post("download", { what, format: byId("format")?.value ?? "csv" });
  if (response)
    save(await response.blob(), response.headers.get("Content-Disposition").split("filename=")[1]);
}

async function copyQuery() {
  byId("query").textContent = (await ask("brush-query")) ?? "";
  try {
    await navigator.clipboard.writeText(byId("query").textContent);
    notify("The query is copied. Pass it to DataFrame.query.");
  } catch {
    notify("Copy the query below, and pass it to DataFrame.query.");
  }
}
