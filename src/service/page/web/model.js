// From an explanation to what the map and the side view draw.

const STOREY = 3.3;
export const FOOT = 0.3048;
/** As in the plain words, less likely buildings are not pointed out. */
const WORTH_SHOWING = 0.05;

/**
 * @param {Explanation} explanation
 * @returns {Model | null} nothing without a position on or near terrain
 */
export function toModel({ answer, scene }) {
  const ground = answer.ground?.elevation ?? scene?.ground.find((elevation) => elevation != null);
  if (!scene || !answer.position || ground == null) return null;
  const likely = (answer.buildings ?? []).filter((building) => building.probability >= WORTH_SHOWING);
  const candidates = likely.flatMap(({ id, probability, floorEstimate }) => {
    const solid = scene.buildings.find((building) => building.id === id && building.prisms.length > 0);
    return solid ? [{ solid, weight: probability / likely[0].probability, lit: litFloors(solid, floorEstimate) }] : [];
  });
  const others = scene.buildings.filter((solid) => !candidates.some((candidate) => candidate.solid === solid));
  const altitude = answer.height ? (answer.position.altitude ?? null) : null;
  return { answer, position: answer.position, scene, ground, altitude, candidates, others };
}

/**
 * @param {Solid} solid
 * @param {FloorEstimate} estimate
 * @returns {LitFloor[]}
 */
function litFloors(solid, estimate) {
  const most = Math.max(...estimate.floors.map((floor) => floor.probability));
  return estimate.floors.flatMap(({ floor, floorInt, probability }) => {
    const [bottom, top] = [slab(solid, floorInt), slab(solid, floorInt + 1)];
    return bottom == null || top == null ? [] : [{ label: floor, bottom, top, probability, weight: probability / most }];
  });
}

/**
 * A floor's altitude. Past the floors that the building most likely has, the storeys go on as they were.
 * @param {Solid} solid
 * @param {number} floorInt
 */
function slab({ floors }, floorInt) {
  const index = Math.max(0, floors.findLastIndex((floor) => floor.floorInt <= floorInt));
  const [nearest, below] = [floors[index], floors[index - 1]];
  if (nearest?.altitude == null) return null;
  const storey = below?.altitude == null ? STOREY : (nearest.altitude - below.altitude) / (nearest.floorInt - below.floorInt);
  return nearest.altitude + (floorInt - nearest.floorInt) * storey;
}

/**
 * The parts of a building that reach an altitude, or else the nearest part.
 * @param {Solid} solid
 * @param {number} altitude
 */
export function partsAt({ prisms }, altitude) {
  const distance = (/** @type {Prism} */ prism) => Math.max(prism.bottom - altitude, altitude - prism.top, 0);
  const least = Math.min(...prisms.map(distance));
  return prisms.filter((prism) => distance(prism) === least);
}

/**
 * The elevation at a point of the scene, between the samples around it.
 * @param {Surroundings} scene
 * @param {Point} point
 */
export function groundAt({ ground, radius }, point) {
  const side = Math.sqrt(ground.length);
  const [x, y] = point.map((metres) => Math.min(Math.max((metres / radius + 1) / 2, 0), 0.999999) * (side - 1));
  const [column, row] = [Math.floor(x), Math.floor(y)];
  const [a, b, c, d] = [0, 1, side, side + 1].map((step) => ground[row * side + column + step]);
  if (a == null || b == null || c == null || d == null) return null;
  const [across, up] = [x - column, y - row];
  return (a + (b - a) * across) * (1 - up) + (c + (d - c) * across) * up;
}

/**
 * A JSON fix at a point of the scene, with the uncertainty of a good phone.
 * @param {Model} model
 * @param {Point} point
 * @param {number} altitude
 */
export function fixAt({ position, scene }, [east, north], altitude) {
  const longitude = ((position.longitude + east / scene.metresPerDegree[0] + 540) % 360) - 180;
  const fix = {
    latitude: Number((position.latitude + north / scene.metresPerDegree[1]).toFixed(6)),
    longitude: Number(longitude.toFixed(6)),
    altitude: Number(altitude.toFixed(1)),
    horizontalUncertainty: 12,
    verticalUncertainty: 3,
    confidence: 90,
  };
  return JSON.stringify(fix, null, 2);
}

/**
 * Such as "42 m ± 3". The uncertainty is rounded up, so that it never claims too much.
 * @param {NonNullable<Answer["height"]>} height
 * @param {Unit} unit
 */
export function heightText({ value, uncertainty }, unit) {
  const length = unit === "ft" ? FOOT : 1;
  const whole = Math.sign(value) * Math.round(Math.abs(value) / length);
  return `${whole} ${unit} ± ${uncertainty == null ? "?" : Math.ceil(uncertainty / length - 1e-9)}`;
}
