// From a map's own units to the screen. All maps on the page share one zoom and pan.
import { state, update, withinReach } from "./state.js";

/** Discs grow more slowly than the map, so that zooming in draws each one back to where its district lies. */
const DISC_GROWTH = 0.65;

export const panBy = (east, north) => update(withinReach(state.zoom, state.x + east, state.y + north));
export const fitMap = () => update({ zoom: 1, x: 0, y: 0 });

/** Zoom, keeping still the point that lies `east` and `north` of the centre. */
export function zoomBy(factor, east = 0, north = 0) {
  const { zoom } = withinReach(state.zoom * factor, 0, 0);
  const shift = 1 - state.zoom / zoom;
  update(withinReach(zoom, state.x + east * shift, state.y + north * shift));
}

const middleOf = ({ bounds: [low, high] }) => [(low[0] + high[0]) / 2, (low[1] + high[1]) / 2];

function drawnIn(map, point, district, zoom) {
  const [x, y] = map.anchors[district];
  const size = Math.max(zoom, 1) ** (DISC_GROWTH - 1);
  return [x + (point[0] - x) * size, y + (point[1] - y) * size];
}

function farmerPoint({ map, farmers }, farmer, zoom) {
  return map.spread[farmer] ? drawnIn(map, map.farmers[farmer], farmers.district[farmer], zoom) : map.farmers[farmer];
}

export function centreOn(run, kind, index) {
  const zoom = Math.max(state.zoom, 2);
  const [x, y] = kind === "farmer" ? farmerPoint(run, index, zoom) : run.map.plants[index];
  const middle = middleOf(run.map);
  update(withinReach(zoom, x - middle[0], y - middle[1]));
}

/** Where everything stands on a canvas of this size, in pixels. */
export function sceneOf(run, width, height, rem) {
  const { map } = run;
  const [low, high] = map.bounds;
  const across = Math.max(width - Math.min(9 * rem, 0.2 * width), 1) / (high[0] - low[0]);
  const scale = state.zoom * Math.min(across, Math.max(height - 3.4 * rem, 1) / (high[1] - low[1]));
  const middle = middleOf(map);
  const origin = [width / 2 - (middle[0] + state.x) * scale, height / 2 + (middle[1] + state.y) * scale];
  const onScreen = ([x, y]) => [origin[0] + x * scale, origin[1] - y * scale];
  const discScale = scale * Math.max(state.zoom, 1) ** (DISC_GROWTH - 1);
  const tank = Math.max(
    0.6 * rem,
    Math.min(0.04 * discScale, (map.plants.length > 8 ? 0.7 : 1.2) * rem * state.zoom ** 0.2),
  );
  return {
    width,
    height,
    rem,
    scale,
    origin,
    dot: Math.min(Math.max(0.88 * map.dotRadius * discScale, 0.8), 0.6 * rem),
    tank: [tank, 1.4 * tank],
    farmers: map.farmers.map((_, farmer) => onScreen(farmerPoint(run, farmer, state.zoom))),
    plants: map.plants.map(onScreen),
    anchors: map.anchors.map(onScreen),
    centres: map.centres.map((centre, district) => onScreen(drawnIn(map, centre, district, state.zoom))),
    radii: map.radii.map((radius) => radius * discScale),
    extents: map.extents.map((extent, district) => extent * (map.radii[district] ? discScale : scale)),
  };
}

/** The plant or else the nearest farmer under a point, as { kind, index }. */
export function pickAt(scene, x, y, reach) {
  const plant = scene.plants.findLastIndex(
    ([px, py]) => Math.abs(px - x) < scene.tank[0] / 2 + 2 && Math.abs(py - y) < scene.tank[1] / 2 + 2,
  );
  if (plant >= 0) return { kind: "plant", index: plant };
  let nearest = null;
  let least = scene.dot + reach;
  scene.farmers.forEach(([px, py], index) => {
    const distance = Math.hypot(px - x, py - y);
    if (distance < least) [nearest, least] = [{ kind: "farmer", index }, distance];
  });
  return nearest;
}
