//! Simulated callers in real buildings.
