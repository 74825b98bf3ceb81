// The Download menu. It saves what the picture shows.
import { fileLink, fill, list, part, trouble, working } from "./parts.js";
import { shown } from "./picture.js";
import { place, setting } from "./place.js";
import { Lane } from "./server.js";

const lane = new Lane();

export function buildDownloads() {
  const menu = part("downloads");
  for (const choice of menu.querySelectorAll("button")) choice.onclick = () => download(choice.value);
  addEventListener("pointerdown", ({ target }) => menu.contains(target) || (menu.open = false));
  menu.addEventListener("keydown", ({ key }) => key === "Escape" && close());
}

function close() {
  if (part("downloads").contains(document.activeElement)) part("downloads").firstElementChild.focus();
  part("downloads").open = false;
}

async function download(what) {
  const show = (doing) => fill("download-status", working(doing));
  const showsLastGood = shown && !part("game").hidden && part("game").classList.contains("stale");
  const scene = showsLastGood ? shown.scene : { setting: setting(), baseline: place.baseline };
  show("Starting");
  const answer = await lane.ask("download", { ...scene, what }, show);
  if (!answer) return;
  fill("download-status", answer.problems && trouble("Nothing was saved", list(answer.problems)));
  if (answer.problems) return void (part("downloads").open = true);
  fileLink(answer.result).click();
  close();
}
