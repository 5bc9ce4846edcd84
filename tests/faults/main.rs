//! The fault run: numbered calls over every proxy at once, while the peers and the host misbehave.
//! `docs/failures.md` has the method.

#[path = "../common/mod.rs"]
mod common;

mod call;
mod callers;
mod e2;
mod host;
mod http;
mod judge;
mod ledger;
mod model;
mod relay;
mod run;
mod site;
mod wire;
