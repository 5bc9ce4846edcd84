// The answer as text: plain words, and the ALI and PIDF-LO with zgate's additions marked.

import { make } from "./dom.js";
import { heightText } from "./model.js";

/** A derived location in an enriched document, or a derived element in a new one. */
const ADDED_XML =
  /<(tuple|dm:device|dm:person) [^<>]*id="zgate[\w-]*-(?:vertical|address)">.*?<\/\1>|<height(?! uom)[ >][^<]*<\/height>|<floorEstimate .*?<\/floorEstimate>|<bridge [^<>]*\/>/gs;

/**
 * @param {HTMLElement} list
 * @param {Explanation | null} explanation
 */
export function showWords(list, explanation) {
  const lines = explanation?.words.trimEnd().replaceAll(" %", "\u00a0%").split("\n") ?? [];
  if (explanation?.more) lines.push("Note The text holds more records; this is the first.");
  let previous = "";
  list.replaceChildren(...lines.flatMap((line) => {
    const [, label, text] = /^(\S+) +(.*)$/.exec(line) ?? ["", "", line];
    const [, headline, rest] = (["Height", "Floor"].includes(label) && /^(.*?)(?:, (?=give|uncertainty)| (?=\()|$)(.*)$/.exec(text)) || [];
    const value = headline ? make("dd", make("strong", `${headline} `), rest) : make("dd", text);
    value.className = label.toLowerCase();
    const isNew = label !== previous;
    previous = label;
    return isNew ? [make("dt", label), value] : [value];
  }));
}

/**
 * The label beside the caller on the map.
 * @param {HTMLElement} callout
 * @param {Answer} answer
 * @param {Unit} unit
 */
export function showCallout(callout, { height, floorEstimate, outdoorProbability }, unit) {
  const labels = floorEstimate?.floors.map((floor) => floor.floor) ?? [];
  const floors = labels.length > 1 ? `Est. floors ${labels[0]} to ${labels.at(-1)}` : labels.map((label) => `Est. floor ${label}`)[0];
  const place = (outdoorProbability ?? 0) > 0.5 ? "Probably outdoors" : floors;
  callout.replaceChildren(make("strong", place ?? ""), height ? `Height ${heightText(height, unit)}` : "No height");
}

/**
 * Marks each screen line or record field that is not there without zgate, from where it starts to differ.
 * @param {HTMLElement} box
 * @param {Output | undefined} output
 */
export function showAli(box, output) {
  const pieces = (text = "") => visible(text).split(/(?<=[\n|])/);
  const before = pieces(output?.without);
  const known = new Set(before.map((piece) => piece.trim()));
  const after = pieces(output?.with);
  box.replaceChildren(...after.map((piece, index) => {
    if (known.has(piece.trim()) || piece.trim() === "") return make("span", piece);
    const kept = before[index]?.trimEnd() ?? "";
    const same = piece.startsWith(kept) ? kept.length : 0;
    const [start, end] = [piece.length - piece.slice(same).trimStart().length, piece.trimEnd().length];
    return make("span", piece.slice(0, start), make("mark", piece.slice(start, end)), piece.slice(end));
  }));
  box.scrollTop = [...box.querySelectorAll("mark")].at(-1)?.offsetTop ?? 0;
}

/**
 * @param {HTMLElement} box
 * @param {string} text
 */
export function showPidf(box, text) {
  const pieces = [];
  let copied = 0;
  for (const { 0: added, index } of text.matchAll(ADDED_XML)) {
    pieces.push(text.slice(copied, index), make("mark", added));
    copied = index + added.length;
  }
  box.replaceChildren(...pieces, text.slice(copied));
  // The shape comes first in what is added, but the height is what the viewer is looking for.
  const mark = box.querySelector("mark");
  const linesBefore = mark?.textContent?.split("<height")[0].split("\n").length ?? 0;
  box.scrollTop = (mark?.offsetTop ?? 0) + (linesBefore - 2) * parseFloat(getComputedStyle(box).lineHeight);
}

/**
 * Screens end their lines in CR, and a frame has control codes around it.
 * @param {string} text
 */
function visible(text) {
  return text.replace(/\r\n?/g, "\n").replace(/(?!\n)\p{Cc}/gu, (code) => String.fromCharCode(0x2400 + (code.charCodeAt(0) & 31)));
}
