//! The checks that the seeded tests and the fuzz targets share. This is also the fuzz crate's library.

// Each test program uses its own part of this.
#![allow(dead_code)]

pub mod case;
pub mod generate;
#[path = "../../src/bin/dialex/session/mod.rs"]
mod session;
pub mod targets;
