//! From a position and its altitude to buildings, floors and an address.

use crate::location::Answer;
use crate::structures::Structures;
use crate::terrain::{Access, NoGround, Terrain};

/// Fills in the indoor part of an answer that has a height. Fails only with [`NoGround::Cold`].
pub fn add(
    _answer: &mut Answer,
    _structures: &Structures,
    _terrain: &Terrain,
    _access: Access,
) -> Result<(), NoGround> {
    Ok(())
}
