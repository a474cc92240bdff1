//! The checks behind the fuzz targets, which are those of the seeded tests.

include!("../../tests/robustness/modules.rs");
