import * as THREE from "./three.js";

export const BACKGROUND = new THREE.Color("#0e1622");
const [LOW, HIGH] = [new THREE.Color("#2b4048"), new THREE.Color("#6b8468")];

/** Shaded ground, with contour lines or the site's imagery, that fades out at the scene's edge. */
export class Terrain {
  #uniforms = { picture: { value: new THREE.DataTexture() }, draped: { value: 0 } };

  /** @param {Model} model */
  constructor({ scene, ground }) {
    const side = Math.sqrt(scene.ground.length);
    const known = scene.ground.filter((elevation) => elevation != null);
    const [lowest, highest] = [Math.min(...known), Math.max(...known)];
    const geometry = new THREE.PlaneGeometry(2 * scene.radius, 2 * scene.radius, side - 1, side - 1);
    /** @param {number} vertex counted from the north-west, where the samples start in the south-west */
    const elevation = (vertex) => scene.ground[(side - 1 - Math.floor(vertex / side)) * side + (vertex % side)];
    const colours = scene.ground.flatMap((_, vertex) => {
      const metres = elevation(vertex) ?? ground;
      geometry.attributes.position.setZ(vertex, metres);
      return LOW.clone().lerp(HIGH, (metres - lowest) / Math.max(highest - lowest, 40)).toArray();
    });
    geometry.setAttribute("color", new THREE.Float32BufferAttribute(colours, 3));
    const corners = Array.from(geometry.index?.array ?? []);
    geometry.setIndex(corners.filter((_, at) => [0, 1, 2].every((n) => elevation(corners[at - (at % 3) + n]) != null)));
    geometry.computeVertexNormals();

    const material = new THREE.MeshLambertMaterial({ vertexColors: true, transparent: true });
    material.onBeforeCompile = (shader) => {
      const interval = highest - lowest > 40 ? 5 : 2;
      Object.assign(shader.uniforms, this.#uniforms, { radius: { value: scene.radius }, interval: { value: interval } });
      shader.vertexShader = `varying vec3 place;\n${shader.vertexShader.replace("void main() {", "$& place = position;")}`;
      shader.fragmentShader = DECLARATIONS + shader.fragmentShader.replace("#include <color_fragment>", `$&${SURFACE}`);
    };
    this.mesh = new THREE.Mesh(geometry, material);
    this.mesh.receiveShadow = true;
    this.mesh.renderOrder = -1;
    material.addEventListener("dispose", () => this.#uniforms.picture.value.dispose());
  }

  /** @param {Uint8Array} pixels a square of RGBA, from the south-west */
  drape(pixels) {
    const side = Math.sqrt(pixels.length / 4);
    const picture = new THREE.DataTexture(pixels, side, side);
    picture.colorSpace = THREE.SRGBColorSpace;
    picture.magFilter = THREE.LinearFilter;
    picture.minFilter = THREE.LinearMipmapLinearFilter;
    picture.anisotropy = 8;
    picture.generateMipmaps = picture.needsUpdate = true;
    this.#uniforms.picture.value = picture;
    this.#uniforms.draped.value = 1;
  }
}

const DECLARATIONS = `
  varying vec3 place;
  uniform sampler2D picture;
  uniform float draped, radius, interval;
  // 1 on a line where the value is whole, and 0 a pixel away or where the value is level.
  float line(float value) {
    float change = fwidth(value);
    return change < 1e-4 ? 0.0 : 1.0 - min(abs(fract(value - 0.5) - 0.5) / change, 1.0);
  }
`;

const SURFACE = `
  diffuseColor.rgb *= 1.0 + 0.7 * line(place.z / interval + 0.25) + 0.25 * max(line(place.x / 50.0), line(place.y / 50.0));
  vec4 photo = texture2D(picture, place.xy / (2.0 * radius) + 0.5);
  diffuseColor.rgb = mix(diffuseColor.rgb, 0.8 * photo.rgb, draped * photo.a);
  diffuseColor.a = 1.0 - smoothstep(0.88, 1.0, length(place.xy) / radius);
`;
