// What the server sends. Lengths are metres; altitudes and elevations are above the WGS84 ellipsoid.

type Unit = "m" | "ft";
type Point = [east: number, north: number];

interface Welcome {
  units: Unit;
  hasImagery: boolean;
  examples: [format: string, text: string][];
}

interface Explanation {
  answer: Answer;
  more: boolean;
  words: string;
  screen: Output;
  ali31: Output;
  pidf: string;
  scene: Surroundings | null;
}

interface Output {
  with: string;
  without: string;
}

interface Position {
  latitude: number;
  longitude: number;
  altitude?: number;
  horizontalUncertainty: number | null;
  verticalUncertainty: number | null;
}

interface FloorEstimate {
  basis: string;
  floors: { floor: string; floorInt: number; probability: number }[];
}

interface Answer {
  position?: Position;
  ground?: { elevation: number };
  height?: { value: number; uncertainty: number | null };
  floorEstimate?: FloorEstimate;
  buildings?: { id: string; probability: number; floorEstimate: FloorEstimate }[];
  outdoorProbability?: number;
  dataVersion: string;
}

interface Surroundings {
  radius: number;
  metresPerDegree: Point;
  ground: (number | null)[];
  buildings: Solid[];
}

interface Solid {
  id: string;
  prisms: Prism[];
  floors: { floorInt: number; altitude?: number }[];
}

interface Prism {
  rings: Point[][];
  bottom: number;
  top: number;
}

// What both views draw.

interface Model {
  answer: Answer;
  position: Position;
  scene: Surroundings;
  /** The elevation under the fix, or the nearest thing to it. */
  ground: number;
  /** The caller's, if it is fit to draw. */
  altitude: number | null;
  /** Most likely first. */
  candidates: Candidate[];
  others: Solid[];
}

interface Candidate {
  solid: Solid;
  /** Its probability over the likeliest building's. */
  weight: number;
  lit: LitFloor[];
}

interface LitFloor {
  label: string;
  bottom: number;
  top: number;
  probability: number;
  /** Its probability over the likeliest floor's. */
  weight: number;
}
