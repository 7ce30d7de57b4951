// Feeds the table the lines that it asks for, and turns its clicks into selections.

import { hover } from "../core/hover.js";
import { ask, onDrawn, page, send } from "../core/page.js";
import { modeOf, on, themeName } from "../core/shared.js";

let grid;
/** What orders the lines. `since` is the key of the last selection that was not the table's own. */
const ordering = { sort: null, since: null };
let [anchor, ownKey, isChoosing] = [null, null, false];

export async function start() {
  grid = await window.dash_ag_grid.getApiAsync("grid");
  const looks = ["chosen", "seed", "failed"].map((look) => [look, ({ data }) => data?.look === look]);
  grid.updateGridOptions({
    rowClassRules: Object.fromEntries(looks),
    getRowStyle: ({ data }) => ({ "--dot": data?.dot ?? "var(--kind)" }),
  });
  // As options, these would be replaced whenever Dash renders the grid again.
  grid.addEventListener("cellClicked", choose);
  grid.addEventListener("cellKeyDown", (cell) => ["Enter", " "].includes(cell.event.key) && choose(cell));
  grid.addEventListener("cellMouseOver", ({ data }) => hover(data?.row ?? null));
  grid.addEventListener("cellMouseOut", () => hover(null));
  on("opened", () => ([ordering.since, anchor] = [null, null]));
  onDrawn("table", (outputs) => update(outputs["table-drawing"].data.shown.selection));
}

function update(key) {
  const isNewTable = !ordering.since;
  const isNewSelection = key !== ordering.since && key !== ownKey && !isChoosing;
  if (isNewTable || isNewSelection) [ordering.since, ownKey] = [key, null];
  if (isNewTable) {
    grid.applyColumnState({ defaultState: { sort: null } });
    return grid.setGridOption("datasource", { getRows });
  }
  // A refresh keeps the old cells until the new ones come, so a running job never blanks them.
  grid.refreshInfiniteCache();
  if (isNewSelection && grid.getDisplayedRowCount()) grid.ensureIndexVisible(0);
}

async function getRows({ startRow: start, endRow: end, sortModel, successCallback, failCallback }) {
  ordering.sort = sortModel[0] ?? null;
  const answer = await ask("table-lines", { start, end, theme: themeName(), ...ordering });
  return answer ? successCallback(...answer) : failCallback();
}

async function choose({ data, event }) {
  if (!(data?.row >= 0)) return;
  event.preventDefault();
  const toggled = data.look === "chosen" ? "subtract" : "add";
  const mode = event.ctrlKey || event.metaKey ? toggled : modeOf(event);
  const ends = [anchor ?? data.row, data.row];
  [anchor, isChoosing] = [data.row, true];
  if (event.shiftKey && !event.altKey) await send("table-run", { ends, mode: "add", ...ordering });
  else await send("select-rows", { rows: [data.row], mode });
  [ownKey, isChoosing] = [page.revision.keys.table.selection, false];
}
