import { groundAt } from "./model.js";
import * as THREE from "./three.js";

const COLOUR = "#4fd8ff";
/** Drawn through buildings and ground. */
const OVERLAY = { transparent: true, depthTest: false, fog: false };

/**
 * The fix: its uncertainty as a cylinder, a plumb line, and the circle that it covers on the ground.
 * What is unknown is not drawn.
 * @param {Model} model
 */
export function caller({ position, altitude, ground, scene }) {
  const { horizontalUncertainty: radius, verticalUncertainty: vertical } = position;
  const group = new THREE.Group();
  const dot = new THREE.Mesh(new THREE.SphereGeometry(1.1), new THREE.MeshBasicMaterial({ ...OVERLAY, color: "#fff" }));
  group.add(dot.translateZ(altitude ?? ground), line([[0, 0, ground], [0, 0, altitude ?? ground]]));
  if (radius != null) {
    group.add(line(Array.from({ length: 97 }, (_, step) => {
      const [east, north] = [Math.cos, Math.sin].map((along) => radius * along((step * Math.PI) / 48));
      return [east, north, groundAt(scene, [east, north]) ?? ground];
    })));
  }
  if (radius != null && altitude != null) {
    const wall = new THREE.CylinderGeometry(radius, radius, 2 * (vertical ?? 0), 96).rotateX(Math.PI / 2);
    const fill = new THREE.MeshBasicMaterial({ ...OVERLAY, color: "#0a84e0", opacity: radius > 25 ? 0.16 : 0.55, side: THREE.DoubleSide });
    group.add(new THREE.Mesh(wall, fill).translateZ(altitude));
    const rim = new THREE.TorusGeometry(radius, 0.16 + radius / 250, 6, 96);
    for (const side of [-1, 1]) {
      const ring = new THREE.Mesh(rim, new THREE.MeshBasicMaterial({ ...OVERLAY, color: COLOUR }));
      group.add(ring.translateZ(altitude + side * (vertical ?? 0)));
    }
  }
  group.children.forEach((part) => (part.renderOrder = part === dot ? 3 : 2));
  return group;
}

/** @param {number[][]} points */
function line(points) {
  const geometry = new THREE.BufferGeometry().setFromPoints(points.map((point) => new THREE.Vector3(...point)));
  return new THREE.Line(geometry, new THREE.LineBasicMaterial({ ...OVERLAY, color: COLOUR }));
}
