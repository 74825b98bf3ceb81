// Mouse and touch on a map: drag to pan, wheel or pinch to zoom, click to pick.
import { panBy, pickAt, zoomBy } from "./camera.js";

const DRAG_PIXELS = 5;

/** `scene` returns the current scene. `pick` and `hover` get what is under the pointer, or null. */
export function handleGestures(canvas, scene, pick, hover) {
  const pointers = new Map();
  let travelled = 0;
  const under = (event) => pickAt(scene(), event.offsetX, event.offsetY, event.pointerType === "touch" ? 16 : 5);

  function zoomAt(factor, x, y) {
    const { width, height, scale } = scene();
    zoomBy(factor, (x - width / 2) / scale, (height / 2 - y) / scale);
  }

  function drag({ pointerId, offsetX: x, offsetY: y }) {
    const [lastX, lastY] = pointers.get(pointerId);
    const other = [...pointers].find(([id]) => id !== pointerId)?.[1];
    pointers.set(pointerId, [x, y]);
    travelled += Math.hypot(x - lastX, y - lastY);
    if (travelled < DRAG_PIXELS) return;
    const scale = scene().scale * pointers.size;
    panBy((lastX - x) / scale, (y - lastY) / scale);
    if (!other) return;
    const [before, now] = [Math.hypot(lastX - other[0], lastY - other[1]), Math.hypot(x - other[0], y - other[1])];
    if (before && now) zoomAt(now / before, (x + other[0]) / 2, (y + other[1]) / 2);
  }

  canvas.onpointerdown = (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    travelled = pointers.size ? DRAG_PIXELS : 0;
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    hover(null);
  };
  canvas.onpointermove = (event) =>
    pointers.has(event.pointerId) ? drag(event) : hover(under(event), event.offsetX, event.offsetY);
  canvas.onpointerup = (event) => pointers.delete(event.pointerId) && travelled < DRAG_PIXELS && pick(under(event));
  canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onpointerleave = () => hover(null);
  canvas.ondblclick = (event) => zoomAt(2, event.offsetX, event.offsetY);
  const wheel = (event) => {
    event.preventDefault();
    hover(null);
    zoomAt(
      Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : event.ctrlKey ? 0.01 : 0.002)),
      event.offsetX,
      event.offsetY,
    );
  };
  canvas.addEventListener("wheel", wheel, { passive: false });
}
