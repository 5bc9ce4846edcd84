// The parts of three.js that the page uses. `npm run vendor` bundles this list into
// vendor/three.min.js, which is what the server sends under this file's name.
export {
  BufferGeometry, Color, CylinderGeometry, DataTexture, DirectionalLight, DoubleSide, EdgesGeometry,
  ExtrudeGeometry, Float32BufferAttribute, Fog, Group, HemisphereLight, Line, LineBasicMaterial, LineSegments,
  LinearFilter, LinearMipmapLinearFilter, Mesh, MeshBasicMaterial, MeshLambertMaterial, Path, PerspectiveCamera,
  PlaneGeometry, Raycaster, SRGBColorSpace, Scene, Shape, SphereGeometry, TorusGeometry, Vector2, Vector3,
  WebGLRenderer,
} from "three";
export { OrbitControls } from "three/addons/controls/OrbitControls.js";
export { mergeGeometries } from "three/addons/utils/BufferGeometryUtils.js";
