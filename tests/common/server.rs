//! A running `zgate serve`.
