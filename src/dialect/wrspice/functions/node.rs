//! Functions of a voltage or a current. The source gives them the names of nodes or of a device, and
//! lowering passes them the vector that those stand for.

use super::elementwise;
use super::log::DECIBELS;
use super::parts::{IMAGINARY_PART, ITSELF, MAGNITUDE, NOUGHT, PHASE, REAL_PART};
use crate::bytecode::Function;
use crate::bytecode::function::{Parameter, Takes};

const NODES: &[Parameter] =
    &[Takes::Variable.named("node"), Takes::Variable.named("reference").optional()];
const DEVICE: &[Parameter] = &[Takes::Variable.named("device")];

#[rustfmt::skip]
pub(crate) static FUNCTIONS: &[Function] = &[
    Function::numeric("v", NODES, ITSELF, "The voltage of a node, against another or against ground"),
    elementwise!("vm", NODES, MAGNITUDE, "The magnitude of a voltage"),
    elementwise!("vp", NODES, PHASE, "The phase of a voltage").with_kernel(NOUGHT),
    elementwise!("vr", NODES, REAL_PART, "The real part of a voltage"),
    elementwise!("vi", NODES, IMAGINARY_PART, "The imaginary part of a voltage").with_kernel(NOUGHT),
    elementwise!("vdb", NODES, DECIBELS, "A voltage in decibels"),
    Function::numeric("i", DEVICE, ITSELF, "The current through a device"),
    elementwise!("img", DEVICE, MAGNITUDE, "The magnitude of a current"),
    elementwise!("ip", DEVICE, PHASE, "The phase of a current").with_kernel(NOUGHT),
    elementwise!("ir", DEVICE, REAL_PART, "The real part of a current"),
    elementwise!("ii", DEVICE, IMAGINARY_PART, "The imaginary part of a current").with_kernel(NOUGHT),
    elementwise!("idb", DEVICE, DECIBELS, "A current in decibels"),
];
