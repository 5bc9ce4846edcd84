//! What holds for every fix and for every name. The cases are random, from a fixed seed.

#[path = "../common/mod.rs"]
mod common;

mod answers;
mod calls;
mod formats;
mod text;
