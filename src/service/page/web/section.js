// The side view: a cut from west to east through the fix.

import { FOOT, groundAt, heightText, partsAt } from "./model.js";

const MARGIN = { left: 44, right: 76, top: 6, bottom: 6 };

/**
 * @param {SVGSVGElement} svg
 * @param {Model | null} model
 * @param {Unit} unit
 */
export function drawSection(svg, model, unit) {
  svg.replaceChildren();
  if (!model) return;
  const plot = new Plot(svg, model);
  drawAxis(plot, model, unit);
  for (const { rings, bottom, top } of model.others.flatMap((solid) => solid.prisms)) {
    for (const span of crossings(rings)) plot.box("other", span, [bottom, top]);
  }
  for (const candidate of model.candidates.toReversed()) drawCandidate(plot, candidate);
  drawGround(plot);
  drawFloorLabels(plot, model.candidates[0]?.lit ?? []);
  drawCaller(plot, model, unit);
}

/** Metres east and altitudes, on a drawing that has room for the ground, the range and the lit floors. */
class Plot {
  /**
   * @param {SVGSVGElement} svg
   * @param {Model} model
   */
  constructor(svg, { ground, altitude, position, candidates, answer, scene }) {
    this.svg = svg;
    this.reach = Math.min(Math.max(40, 1.5 * (position.horizontalUncertainty ?? 0)), scene.radius);
    /** @type {[east: number, elevation: number][]} */
    this.profile = Array.from({ length: 41 }, (_, step) => (step / 20 - 1) * this.reach).flatMap((east) => {
      const elevation = groundAt(scene, [east, 0]);
      return elevation == null ? [] : [[east, elevation]];
    });
    const spread = Math.max(answer.height?.uncertainty ?? 0, altitude == null ? 0 : (position.verticalUncertainty ?? 0));
    const lit = candidates.flatMap((candidate) => candidate.lit).flatMap((floor) => [floor.bottom, floor.top]);
    const levels = [ground, ground + 10, (altitude ?? ground) - spread, (altitude ?? ground) + spread, ...lit];
    levels.push(...this.profile.map(([, elevation]) => elevation));
    const [lowest, highest] = [Math.min(...levels), Math.max(...levels)];
    this.low = lowest - 0.1 * (highest - lowest);
    this.high = highest + 0.3 * (highest - lowest);
    this.right = svg.clientWidth - MARGIN.right;
    this.bottom = svg.clientHeight - MARGIN.bottom;
  }

  /** @param {number} east */
  x(east) {
    return MARGIN.left + (this.right - MARGIN.left) * clamp((east / this.reach + 1) / 2);
  }

  /** @param {number} altitude */
  y(altitude) {
    return this.bottom - (this.bottom - MARGIN.top) * clamp((altitude - this.low) / (this.high - this.low));
  }

  /**
   * @param {string} name
   * @param {Record<string, string | number>} attributes
   */
  add(name, attributes, text = "") {
    const element = document.createElementNS("http://www.w3.org/2000/svg", name);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, String(value));
    element.textContent = text;
    this.svg.append(element);
  }

  /**
   * @param {string} kind
   * @param {number[]} span west and east
   * @param {number[]} levels bottom and top
   */
  box(kind, [west, east], [bottom, top], opacity = 1) {
    const [x, y] = [this.x(west), this.y(top)];
    const [width, height] = [this.x(east) - x, this.y(bottom) - y];
    if (width > 0 && height > 0) this.add("rect", { class: kind, x, y, width, height, opacity });
  }

  /**
   * @param {string} kind
   * @param {number[]} span west and east
   * @param {number} altitude
   */
  level(kind, [west, east], altitude) {
    if (altitude < this.low || altitude > this.high) return;
    this.add("path", { class: kind, d: `M${this.x(west)} ${this.y(altitude)}H${this.x(east)}` });
  }
}

/** @param {number} share */
function clamp(share) {
  return Math.min(Math.max(share, 0), 1);
}

/**
 * @param {Plot} plot
 * @param {Model} model
 * @param {Unit} unit
 */
function drawAxis(plot, { ground, answer }, unit) {
  if (!answer.ground) return;
  const length = unit === "ft" ? FOOT : 1;
  const rough = (plot.high - plot.low) / length / 9;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10);
  for (let tick = step * Math.ceil((plot.low - ground) / length / step); ground + tick * length < plot.high; tick += step) {
    plot.level("grid", [-plot.reach, plot.reach], ground + tick * length);
    plot.add("text", { class: "tick", x: MARGIN.left - 6, y: plot.y(ground + tick * length) }, `${tick} ${unit}`);
  }
}

/**
 * The stretches of the cut that lie inside a prism.
 * @param {Point[][]} rings
 */
function crossings(rings) {
  const cuts = rings.flatMap((ring) => ring.slice(1).flatMap(([x, y], index) => {
    const [fromX, fromY] = ring[index];
    return fromY < 0 === y < 0 ? [] : [fromX + ((x - fromX) * fromY) / (fromY - y)];
  }));
  cuts.sort((a, b) => a - b);
  return cuts.flatMap((cut, index) => (index % 2 ? [[cuts[index - 1], cut]] : []));
}

/**
 * A candidate is shown whole, even where the cut misses it.
 * @param {Plot} plot
 * @param {Candidate} candidate
 */
function drawCandidate(plot, { solid, weight, lit }) {
  const span = (/** @type {Prism[]} */ prisms) => {
    const eastings = prisms.flatMap((prism) => prism.rings[0].map(([east]) => east));
    return [Math.min(...eastings), Math.max(...eastings)];
  };
  for (const prism of solid.prisms) plot.box("candidate", span([prism]), [prism.bottom, prism.top], 0.5 + weight / 2);
  for (const { altitude } of solid.floors) {
    if (altitude != null) plot.level("slab", span(partsAt(solid, altitude + 1)), altitude);
  }
  for (const floor of lit) {
    plot.box("lit", span(partsAt(solid, floor.bottom + 1)), [floor.bottom, floor.top], 0.15 + 0.75 * weight * floor.weight);
  }
}

/** @param {Plot} plot */
function drawGround(plot) {
  const profile = plot.profile.map(([east, elevation]) => [plot.x(east), plot.y(elevation)]);
  if (profile.length === 0) return;
  plot.add("path", { class: "ground", d: `M${profile.join("L")}V${plot.bottom}H${profile[0][0]}Z` });
  plot.add("path", { class: "surface", d: `M${profile.join("L")}` });
}

/**
 * The likeliest building's floors: each with its chance where there is room, or else the two ends.
 * @param {Plot} plot
 * @param {LitFloor[]} lit
 */
function drawFloorLabels(plot, lit) {
  const isRoomy = lit.every((floor) => plot.y(floor.bottom) - plot.y(floor.top) >= 11);
  lit.forEach(({ label, bottom, top, probability }, index) => {
    const [x, name] = [plot.right + 6, `Fl ${label.slice(0, 5)}`];
    if (isRoomy) {
      plot.add("text", { class: "label", x, y: plot.y((bottom + top) / 2) }, name);
      plot.add("text", { class: "tick", x: plot.right + MARGIN.right, y: plot.y((bottom + top) / 2) }, `${Math.min(Math.round(100 * probability), 99)}%`);
    } else if (index === 0 || index === lit.length - 1) {
      plot.add("text", { class: "label", x, y: index === 0 ? plot.y(bottom) + 2 : plot.y(top) - 2 }, name);
    }
  });
}

/**
 * @param {Plot} plot
 * @param {Model} model
 * @param {Unit} unit
 */
function drawCaller(plot, { answer: { height }, position, altitude, ground }, unit) {
  if (!height || altitude == null) return;
  const [radius, spread] = [position.horizontalUncertainty ?? 0.5, height.uncertainty ?? 0];
  const [x, y] = [plot.x(0), plot.y(altitude)];
  plot.box("range", [-radius, radius], [altitude - spread, altitude + spread]);
  plot.add("path", { class: "plumb", d: `M${x} ${y}V${plot.y(ground)}` });
  plot.add("circle", { class: "caller", cx: x, cy: y, r: 4.5 });
  const [reading, above] = [heightText(height, unit), plot.y(altitude + spread) - 15];
  plot.add("rect", { class: "plate", x: x - 4 * reading.length - 4, y: above - 11, width: 8 * reading.length + 8, height: 20, rx: 5 });
  plot.add("text", { class: "reading", x, y: above }, reading);
}
