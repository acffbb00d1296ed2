// Starts the one-file landscape, which interactive.py puts together from landscape.html.

import { byId } from "./elements.js";
import { Landscape } from "./landscape.js";

const embeddedData = JSON.parse(byId("data").textContent);
new Landscape(embeddedData, { revealed: true }).showIn(byId("landscape"));
