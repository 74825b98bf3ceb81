// Asking the server. Addresses are relative to this module's own, and so carry the token.

const GONE = "The app does not answer. If it was stopped, start it again, and open the new address that it prints.";

export const addressOf = (path) => new URL(`../api/${path}`, import.meta.url).href;

/** One request at a time: a newer one cancels the older, whose answer is then never seen. */
export class Lane {
  #open = null;

  /** Gives { result } or { problems }, or null if it was cancelled. `body` is a file, or goes as JSON. */
  async ask(path, body, onProgress = () => {}) {
    this.cancel();
    const mine = (this.#open = new AbortController());
    const answer = await lastLine(path, body, mine.signal, onProgress).catch(() => ({ problems: [GONE] }));
    if (mine.signal.aborted) return null;
    this.#open = null;
    return answer;
  }

  cancel() {
    this.#open?.abort();
    this.#open = null;
  }
}

async function lastLine(path, body, signal, onProgress) {
  const content = body instanceof Blob ? body : JSON.stringify(body);
  const response = await fetch(addressOf(path), { method: "POST", body: content, signal });
  if (!response.ok) return response.json();
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let [unfinished, last] = ["", null];
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const lines = part.value.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop();
    for (const line of lines) {
      last = JSON.parse(line);
      if ("progress" in last && !signal.aborted) onProgress(last.progress);
    }
  }
  if (!last || "progress" in last) throw new Error("The answer was cut off.");
  return last;
}
