//! What ATIS-0500040 asks of each morphology (tables 4-1 and 4-3) and of each building (4-4).

use serde::Serialize;

use crate::formats::text::fold;

pub const POINTS_PER_PATH: usize = 5;
/// For each device, in three cycles of two (§4.5.2).
pub const CALLS_PER_POINT: usize = 6;
/// In a building of more than ten floors.
pub const WIDEST_FLOOR_GAP: usize = 7;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, clap::ValueEnum)]
#[serde(into = "&str")]
pub enum Morphology {
    DenseUrban,
    Urban,
    Suburban,
    Rural,
}

impl From<Morphology> for &str {
    fn from(morphology: Morphology) -> Self {
        match morphology {
            Morphology::DenseUrban => "dense-urban",
            Morphology::Urban => "urban",
            Morphology::Suburban => "suburban",
            Morphology::Rural => "rural",
        }
    }
}

impl Morphology {
    pub(super) fn named(name: &str) -> Option<Self> {
        let all = [Self::DenseUrban, Self::Urban, Self::Suburban, Self::Rural];
        all.into_iter().find(|morphology| fold((*morphology).into()) == fold(name))
    }

    /// The fewest buildings in a region, and the number that a plan takes.
    pub(super) fn buildings(self) -> [usize; 2] {
        if self == Self::Rural { [2, 2] } else { [5, 6] }
    }

    /// The same for paths in a building.
    pub(super) fn paths(self) -> [usize; 2] {
        match self {
            Self::DenseUrban => [8, 8],
            Self::Urban => [7, 7],
            Self::Suburban => [5, 5],
            Self::Rural => [2, 3],
        }
    }
}

/// The fewest floors to test in a building of this many.
pub fn floors_to_test(floors: usize) -> usize {
    match floors {
        ..=2 => floors,
        3..=5 => 3,
        6..=10 => 4,
        _ => 5,
    }
}
