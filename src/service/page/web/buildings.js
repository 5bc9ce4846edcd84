import { partsAt } from "./model.js";
import * as THREE from "./three.js";

/** Walls reach this far below the base, so that none floats over a slope. */
const FOUNDATION = 4;
const [STREET, SKY] = [new THREE.Color("#3c4b63"), new THREE.Color("#8c9cb5")];

/**
 * @param {Point[][]} rings
 * @param {number} bottom
 * @param {number} top
 */
function extrude(rings, bottom, top) {
  const [outline, ...holes] = rings.map((ring) => ring.map(([east, north]) => new THREE.Vector2(east, north)));
  const shape = new THREE.Shape(outline);
  shape.holes = holes.map((hole) => new THREE.Path(hole));
  return new THREE.ExtrudeGeometry(shape, { depth: top - bottom, bevelEnabled: false }).translate(0, 0, bottom);
}

/**
 * @param {import("three").BufferGeometry} geometry
 * @param {string} color
 * @param {number} opacity
 */
function edges(geometry, color, opacity) {
  const material = new THREE.LineBasicMaterial({ color, opacity, transparent: true });
  return new THREE.LineSegments(new THREE.EdgesGeometry(geometry, 30), material);
}

/**
 * The buildings that the caller is not in, as one mesh that is darker toward the street.
 * @param {Solid[]} solids
 */
export function town(solids) {
  const pieces = solids.flatMap((solid) => solid.prisms).map(({ rings, bottom, top }) => {
    const geometry = extrude(rings, bottom - FOUNDATION, top);
    const { position } = geometry.attributes;
    const shade = (/** @type {number} */ vertex) => Math.min(Math.max(position.getZ(vertex) - bottom, 0) / 60, 1) ** 0.5;
    const colours = Array.from({ length: position.count }, (_, vertex) => STREET.clone().lerp(SKY, shade(vertex)).toArray());
    return geometry.setAttribute("color", new THREE.Float32BufferAttribute(colours.flat(), 3));
  });
  if (pieces.length === 0) return new THREE.Group();
  const material = new THREE.MeshLambertMaterial({ vertexColors: true, polygonOffset: true, polygonOffsetFactor: 1 });
  const mesh = new THREE.Mesh(THREE.mergeGeometries(pieces), material);
  mesh.castShadow = mesh.receiveShadow = true;
  return mesh.add(edges(mesh.geometry, "#c4d3ea", 0.22));
}

/**
 * A building that the caller may be in: glass, with its floors drawn and the likely ones lit.
 * @param {Candidate} candidate
 */
export function glassBuilding({ solid, weight, lit }) {
  const group = new THREE.Group();
  const glass = new THREE.MeshLambertMaterial({ color: "#8fb4e6", transparent: true, opacity: 0.3, depthWrite: false });
  for (const { rings, bottom, top } of solid.prisms) {
    const shell = new THREE.Mesh(extrude(rings, bottom, top), glass);
    shell.castShadow = true;
    group.add(shell, edges(shell.geometry, "#dcebff", 0.3 + 0.5 * weight));
  }
  const slabs = solid.floors.flatMap(({ altitude }) => (altitude == null ? [] : slabLines(solid, altitude)));
  const lines = new THREE.LineBasicMaterial({ color: "#b9d2f5", transparent: true, opacity: 0.2 });
  group.add(new THREE.LineSegments(new THREE.BufferGeometry().setFromPoints(slabs), lines));
  // Many floors show through each other, and would add up to a glare.
  const dimming = Math.min(1, 7 / lit.length);
  for (const floor of lit) group.add(...litFloor(solid, floor, dimming * weight * floor.weight));
  return group;
}

/**
 * @param {Solid} solid
 * @param {number} altitude
 */
function slabLines(solid, altitude) {
  const rings = partsAt(solid, altitude + 1).flatMap((prism) => prism.rings);
  const ends = rings.flatMap((ring) => ring.slice(1).flatMap((point, index) => [ring[index], point]));
  return ends.map(([east, north]) => new THREE.Vector3(east, north, altitude));
}

/**
 * Drawn through whatever stands in front, since this is what the viewer came for.
 * @param {Solid} solid
 * @param {LitFloor} floor
 * @param {number} weight from 0 to 1
 */
function litFloor(solid, { bottom, top }, weight) {
  const look = { color: "#b87410", emissive: "#d98200", opacity: 0.12 + 0.6 * weight };
  const material = new THREE.MeshLambertMaterial({ ...look, transparent: true, depthTest: false });
  return partsAt(solid, bottom + 1).flatMap(({ rings }) => {
    const slab = new THREE.Mesh(extrude(rings, bottom + 0.15, top - 0.15), material);
    const outline = edges(slab.geometry, "#ffe0a3", 0.25 + 0.5 * weight);
    slab.renderOrder = outline.renderOrder = 1;
    return [slab, outline];
  });
}
