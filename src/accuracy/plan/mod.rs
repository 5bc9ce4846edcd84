//! Where to place test calls, and how many.

mod areas;
pub mod audit;
mod cover;
pub mod indoor;
mod morphology;
pub mod outdoor;
mod output;
pub mod size;

pub use areas::Features;
pub use morphology::Morphology;
pub use output::{write_csv, write_geojson};

use rand::SeedableRng;

/// A named algorithm, so that a seed gives a regulator the same plan on any machine.
type Random = rand::rngs::Xoshiro256PlusPlus;

fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}
