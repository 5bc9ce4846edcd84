// The 3D map. x is east, y is north and z is the altitude, in metres. It draws only when something changes.

import { glassBuilding, town } from "./buildings.js";
import { caller } from "./caller.js";
import { find } from "./dom.js";
import { groundAt } from "./model.js";
import { BACKGROUND, Terrain } from "./terrain.js";
import * as THREE from "./three.js";

/** Each view's distance in metres and its angle above the horizon in radians. */
const CAMERAS = { close: [260, 0.36], wide: [950, 0.55], above: [1250, 1.57] };
const STEP = 5;

export class View {
  #world = new THREE.Scene();
  #content = new THREE.Group();
  #camera = new THREE.PerspectiveCamera(36, 1, 5, 20000);
  #sun = new THREE.DirectionalLight("#fff0dc", 2.7);
  #callout = find("#callout", HTMLElement);
  #compass = find("#compass", HTMLElement);
  #renderer;
  #controls;
  #place;
  #frame = 0;
  /** @type {{model: Model, terrain: Terrain, town: import("three").Object3D, solid: import("three").Object3D[]} | null} */
  #shown = null;

  /**
   * Throws if the browser has no WebGL.
   * @param {HTMLCanvasElement} canvas
   * @param {(model: Model, point: Point, altitude: number) => void} place called when the user places a caller
   */
  constructor(canvas, place) {
    this.#place = place;
    this.#renderer = new THREE.WebGLRenderer({ canvas, antialias: true });
    this.#renderer.shadowMap.enabled = true;
    this.#renderer.shadowMap.autoUpdate = false;
    this.#sun.castShadow = true;
    this.#sun.shadow.mapSize.set(2048, 2048);
    this.#sun.shadow.normalBias = 0.8;
    const sky = new THREE.HemisphereLight("#b8ccf0", "#39404d", 1.5);
    sky.position.set(0, 0, 1);
    this.#world.background = BACKGROUND;
    this.#world.add(sky, this.#sun, this.#sun.target);
    this.#camera.up.set(0, 0, 1);
    this.#controls = new THREE.OrbitControls(this.#camera, canvas);
    Object.assign(this.#controls, { maxPolarAngle: 1.52, minDistance: 30, maxDistance: 4000, screenSpacePanning: false });
    this.#controls.addEventListener("change", () => this.#redraw());
    new ResizeObserver(() => this.#resize(canvas)).observe(canvas);

    const pressed = new THREE.Vector2();
    canvas.addEventListener("pointerdown", (event) => pressed.set(event.clientX, event.clientY));
    canvas.addEventListener("click", (event) => {
      if (Math.hypot(event.clientX - pressed.x, event.clientY - pressed.y) > 4) return;
      this.#pick((2 * event.offsetX) / canvas.clientWidth - 1, 1 - (2 * event.offsetY) / canvas.clientHeight);
    });
    canvas.addEventListener("keydown", (event) => {
      if (!event.ctrlKey && !event.metaKey && !event.altKey && this.#press(event.key, event.shiftKey)) event.preventDefault();
    });
  }

  /**
   * Replaces what is shown. The camera keeps its angle and distance.
   * @param {Model | null} model
   */
  show(model) {
    this.#content.removeFromParent().traverse((part) => {
      if (part instanceof THREE.Mesh || part instanceof THREE.Line) [part.geometry, part.material].forEach((owned) => owned.dispose());
    });
    this.#content = new THREE.Group();
    this.#shown = null;
    if (model) {
      const [terrain, others] = [new Terrain(model), town(model.others)];
      const solid = [terrain.mesh, others, ...model.candidates.map(glassBuilding)];
      this.#world.add(this.#content.add(...solid, caller(model)));
      this.#content.updateMatrixWorld();
      this.#shown = { model, terrain, town: others, solid };
      this.#light(model);
      const offset = this.#camera.position.clone().sub(this.#controls.target);
      this.#camera.position.addVectors(this.#controls.target.copy(focus(model)), offset);
      this.#controls.update();
    }
    this.#redraw();
  }

  /** @param {Uint8Array} pixels */
  drape(pixels) {
    this.#shown?.terrain.drape(pixels);
    this.#redraw();
  }

  /**
   * Turns to the caller from the side and the height with the least in the way.
   * @param {string} name
   */
  aim(name) {
    if (!this.#shown) return;
    const { model, town: others, terrain } = this.#shown;
    const [usual, rise] = CAMERAS[/** @type {keyof typeof CAMERAS} */ (name)];
    const height = (model.altitude ?? model.ground) - model.ground;
    const roof = Math.max(model.ground, ...(model.candidates[0]?.solid.prisms ?? []).map((prism) => prism.top)) - model.ground;
    const distance = Math.max(usual, 2.6 * Math.max(height, roof), Math.min(5 * (model.position.horizontalUncertainty ?? 0), 3000));
    const target = this.#controls.target.copy(focus(model));
    const bearings = name === "above" ? [0] : [-0.6, 0.6, -1.2, 1.2, 0, -2.2, 2.2, 3];
    const directions = [rise, rise + 0.25, rise + 0.5].flatMap((angle) => bearings.map((bearing) =>
      new THREE.Vector3(Math.sin(bearing), -Math.cos(bearing), Math.tan(angle)).normalize()));
    const isClear = (/** @type {import("three").Vector3} */ direction) => {
      const eye = target.clone().addScaledVector(direction, distance);
      return new THREE.Raycaster(eye, direction.clone().negate(), 0, distance - 15).intersectObjects([others, terrain.mesh], false).length === 0;
    };
    const direction = name === "above" ? directions[0] : (directions.find(isClear) ?? directions[0]);
    this.#camera.position.copy(target).addScaledVector(direction, distance);
    this.#controls.update();
    this.#redraw();
  }

  /** @param {Model} model */
  #light({ ground, scene: { radius } }) {
    this.#sun.target.position.set(0, 0, ground);
    this.#sun.position.set(-1.5 * radius, -0.25 * radius, ground + 1.15 * radius);
    Object.assign(this.#sun.shadow.camera, { left: -radius, right: radius, top: radius, bottom: -radius, far: 5 * radius });
    this.#sun.shadow.camera.updateProjectionMatrix();
    this.#renderer.shadowMap.needsUpdate = true;
  }

  /**
   * Places a caller just inside the wall or under the roof that was clicked, or standing on the ground.
   * @param {number} x
   * @param {number} y
   */
  #pick(x, y) {
    if (!this.#shown) return;
    const { model, terrain, solid } = this.#shown;
    const ray = new THREE.Raycaster();
    ray.setFromCamera(new THREE.Vector2(x, y), this.#camera);
    const hit = ray.intersectObjects(solid).find((found) => found.face);
    if (!hit?.face) return;
    const { point, face } = hit;
    if (hit.object === terrain.mesh) point.z += 1;
    else point.addScaledVector(face.normal, face.normal.z > 0.5 ? -2.5 : -5);
    this.#place(model, [point.x, point.y], point.z);
  }

  /**
   * @param {string} key
   * @param {boolean} shift
   * @returns {boolean} whether the key means something here
   */
  #press(key, shift) {
    const offset = this.#camera.position.clone().sub(this.#controls.target);
    const zoom = { "+": 0.8, "=": 0.8, "-": 1.25 }[key];
    const move = { ArrowLeft: [-1, 0, 0], ArrowRight: [1, 0, 0], ArrowUp: [0, 1, 0], ArrowDown: [0, -1, 0], PageUp: [0, 0, 1], PageDown: [0, 0, -1] }[key];
    if (zoom) {
      this.#camera.position.copy(this.#controls.target).addScaledVector(offset, zoom);
    } else if (move && shift) {
      this.#controls.rotateLeft(0.2 * move[0]);
      this.#controls.rotateUp(0.1 * move[1]);
    } else if (move && this.#shown) {
      const { model } = this.#shown;
      const step = new THREE.Vector2(move[0], move[1]).multiplyScalar(STEP).rotateAround(new THREE.Vector2(), this.#controls.getAzimuthalAngle());
      const ground = groundAt(model.scene, [step.x, step.y]) ?? model.ground;
      this.#place(model, [step.x, step.y], (model.altitude ?? ground + 1) + 3 * move[2]);
    }
    this.#controls.update();
    return Boolean(zoom ?? move);
  }

  /** @param {HTMLCanvasElement} canvas */
  #resize({ clientWidth, clientHeight }) {
    this.#renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
    this.#renderer.setSize(clientWidth, clientHeight, false);
    this.#camera.aspect = clientWidth / clientHeight;
    this.#camera.updateProjectionMatrix();
    this.#redraw();
  }

  #redraw() {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => {
      const distance = this.#controls.getDistance();
      this.#world.fog = new THREE.Fog(BACKGROUND, distance, 2 * distance + 500);
      this.#renderer.render(this.#world, this.#camera);
      this.#compass.style.rotate = `${this.#controls.getAzimuthalAngle()}rad`;
      const model = this.#shown?.model;
      const spot = new THREE.Vector3(0, 0, model?.altitude ?? model?.ground).project(this.#camera);
      this.#callout.hidden = !model || spot.z > 1;
      this.#callout.style.left = `${50 + 50 * spot.x}%`;
      this.#callout.style.top = `${50 - 50 * spot.y}%`;
    });
  }
}

/**
 * A little below the caller, so that the ground stays in sight.
 * @param {Model} model
 */
function focus({ altitude, ground }) {
  return new THREE.Vector3(0, 0, ground + 0.85 * Math.max((altitude ?? ground) - ground, 0));
}
