// Starts the page once Dash has laid it out.

import { startControls } from "./core/controls.js";
import { byId, pause } from "./core/dom.js";
import { idle, page, pulse, resolved, send, track } from "./core/page.js";
import { config, views } from "./core/shared.js";
import { startChrome } from "./panels/chrome.js";
import { startFiles } from "./panels/files.js";
import { start as startPictures } from "./panels/pictures.js";
import { startTabs } from "./panels/tabs.js";

// For Dash's renderer, and for the tests.
window.lampscope = { idle, page, pulse, resolved, send, track, views };

while (!byId("status")) await pause(5);
Object.assign(config, JSON.parse(byId("root").dataset.config));
for (const start of [startControls, startChrome, startTabs, startFiles, startPictures]) start();
pulse();
