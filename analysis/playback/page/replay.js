// Starts the replay as a page of its own. replay.py joins the modules into one script, so top-level names must differ.
import { mountAddress } from "./address.js";
import { byId } from "./dom.js";
import { PARTS } from "./parts.js";
import { load } from "./state.js";

load(JSON.parse(byId("data").textContent), [mountAddress, ...PARTS]);
