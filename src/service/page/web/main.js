import * as api from "./api.js";
import { chosen, find, make } from "./dom.js";
import { fixAt, toModel } from "./model.js";
import { showAli, showCallout, showPidf, showWords } from "./outputs.js";
import { drawSection } from "./section.js";
import { View } from "./view.js";

/** @param {string} id */
const part = (id) => find(`#${id}`, HTMLElement);
const unit = () => /** @type {Unit} */ (chosen("units"));
const message = find("#message", HTMLTextAreaElement);
const section = find("#section", SVGSVGElement);
const view = openView();

/** @type {Explanation | null} */
let explanation = null;
/** @type {Model | null} */
let model = null;
let hasImagery = false;
let pending = new AbortController();

function openView() {
  try {
    return new View(find("#map", HTMLCanvasElement), (from, point, altitude) => {
      message.value = fixAt(from, point, altitude);
      locate({ keepCamera: true });
    });
  } catch {
    return null;
  }
}

async function start() {
  try {
    const welcome = await api.welcome();
    hasImagery = welcome.hasImagery;
    part("sign-in").hidden = true;
    find(`input[name="units"][value="${welcome.units}"]`, HTMLInputElement).checked = true;
    part("examples").replaceChildren(...welcome.examples.map(exampleButton));
    message.value ||= welcome.examples[0]?.[1] ?? "";
    if (message.value) await locate();
    else finish();
  } catch (error) {
    finish(error);
  }
}

/** @param {[string, string]} example */
function exampleButton([format, text]) {
  const button = make("button", format);
  Object.assign(button, { type: "button", title: `A synthetic call as ${format}` });
  button.addEventListener("click", () => {
    message.value = text;
    locate();
  });
  return button;
}

/** Shows the answer to the message. An older answer never stays beside a newer message's error. */
async function locate({ keepCamera = false } = {}) {
  pending.abort();
  const { signal } = (pending = new AbortController());
  find("main", HTMLElement).ariaBusy = "true";
  let failure;
  const found = await api.explain(message.value, unit(), signal).catch((error) => void (failure = error));
  if (signal.aborted) return;
  const hadModel = model != null;
  explanation = found ?? null;
  model = explanation && toModel(explanation);
  render();
  if (!keepCamera || !hadModel) view?.aim(chosen("camera"));
  await drape(signal);
  if (!signal.aborted) finish(failure);
}

function render() {
  showWords(part("words"), explanation);
  showPidf(part("pidf"), explanation?.pidf ?? "");
  renderAli();
  const basis = explanation?.answer.floorEstimate?.basis ?? "surveyed";
  part("section-note").textContent = basis === "surveyed" ? "" : "Floor levels are a best guess, so the lit floors can reach past the height range.";
  drawSection(section, model, unit());
  part("version").textContent = explanation && `Data ${explanation.answer.dataVersion}`;
  if (model) showCallout(part("callout"), model.answer, unit());
  view?.show(model);
  const why = explanation?.answer.position ? "This site has no terrain here." : "There is no position to show.";
  part("map-note").textContent = view ? (model ? "" : why) : "The 3D map needs WebGL, which this browser has off.";
}

function renderAli() {
  const isRecord = chosen("ali") === "ali31";
  part("ali").classList.toggle("wrapped", isRecord);
  showAli(part("ali"), isRecord ? explanation?.ali31 : explanation?.screen);
}

/** @param {AbortSignal} signal */
async function drape(signal) {
  if (!hasImagery || !model || !view) return;
  try {
    const pixels = await api.imagery(model, signal);
    if (pixels.length > 0 && !signal.aborted) view.drape(pixels);
  } catch (error) {
    if (!signal.aborted) part("map-note").textContent = sentence(error);
  }
}

/** @param {unknown} [error] */
function finish(error) {
  find("main", HTMLElement).ariaBusy = "false";
  part("problem").textContent = sentence(error);
  if (error instanceof api.Unauthorized) {
    part("sign-in").hidden = false;
    find("#token", HTMLInputElement).select();
    part("token").focus();
  }
}

/** @param {unknown} error */
function sentence(error) {
  return error instanceof Error ? error.message.replace(/^./, (letter) => letter.toUpperCase()) : "";
}

part("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  api.useToken(find("#token", HTMLInputElement).value);
  start();
});
part("ask").addEventListener("submit", (event) => {
  event.preventDefault();
  locate();
});
message.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) locate();
});
message.addEventListener("input", (event) => {
  if (event instanceof InputEvent && event.inputType === "insertFromPaste") locate();
});
part("units").addEventListener("change", () => explanation && locate({ keepCamera: true }));
part("cameras").addEventListener("change", () => view?.aim(chosen("camera")));
part("ali-forms").addEventListener("change", renderAli);
new ResizeObserver(() => drawSection(section, model, unit())).observe(section);

start();
