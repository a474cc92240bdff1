//! spec's built-in functions, a file for each family.

mod math;

use crate::dialect::Family;

pub(super) static FAMILIES: &[Family] = &[Family { name: "math", functions: math::FUNCTIONS }];
