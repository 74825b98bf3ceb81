// Starts the app, and after every move shows the screen that the address asks for.
import { buildControls, showControls } from "./controls.js";
import { buildDownloads } from "./downloads.js";
import { buildExperiment, showExperiment } from "./experiment.js";
import { buildKeys, showKeys } from "./keys.js";
import { fill, list, option, part, trouble } from "./parts.js";
import { dropRequest, showPicture, showTrouble, showWorking } from "./picture.js";
import { followAddress, go, place } from "./place.js";
import { buildPlay, showPlay } from "./play.js";
import { scenario, setScenario } from "./scenario.js";
import { Lane, addressOf } from "./server.js";
import { buildWorkbook, showWorkbook } from "./workbook.js";

const { first, titles, mostUploadBytes } = await (await fetch(addressOf("start"))).json();
const lane = new Lane();
let described = null;

function show() {
  const inGame = place.view === "explore" || place.view === "play";
  for (const tab of part("tabs").children) {
    tab.ariaCurrent = tab.value === place.view ? "page" : null;
    part(tab.value).hidden = tab.value !== place.view;
  }
  part("game").hidden = !inGame;
  part("scenario").hidden = part("downloads").hidden = place.view === "workbook";
  if (!inGame || place.scenario !== described) dropRequest();
  if (place.view === "workbook") return showWorkbook();
  if (place.scenario !== described) return describe(place.scenario);
  if (!scenario) return;
  if (inGame) [showControls, showKeys, showPicture].forEach((showPart) => showPart());
  else showExperiment();
  showPlay();
}

/** Build the forms of another scenario. */
async function describe(name) {
  described = name;
  setScenario(null);
  part("explore").inert = part("play").inert = part("trial").inert = true;
  showWorking("Opening the scenario");
  const answer = await lane.ask("scenario", { scenario: name });
  if (!answer) return;
  if (answer.result) titles[name] ??= answer.result.name;
  const options = Object.entries(titles).map(([value, title]) => option(value, title));
  fill("scenario", options);
  part("scenario").value = name;
  fill("trial-status", answer.problems && trouble("That does not work", list(answer.problems)));
  if (answer.problems) return showTrouble(answer.problems);
  setScenario(answer.result);
  part("scenario").title = scenario.description;
  [buildControls, buildKeys, buildPlay, buildExperiment].forEach((build) => build());
  part("explore").inert = part("play").inert = part("trial").inert = false;
  show();
}

for (const tab of part("tabs").children) tab.onclick = () => go({ view: tab.value });
part("scenario").onchange = ({ target }) => go({ scenario: target.value, changes: {}, baseline: null, played: 0 });
buildDownloads();
buildWorkbook(mostUploadBytes);
followAddress(first, show);
