//! Functions of a voltage or a current. The source gives them the names of nodes or of a device, and
//! lowering passes them the vector that those stand for.

use super::log::db;
use super::parts::{ABSOLUTE, ITSELF, NOUGHT, im, mag, ph, re};
use super::scalar;
use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::primitive::Unary;
use crate::bytecode::{Function, Kernel};

const NODES: &[Parameter] =
    &[Takes::Variable.named("node"), Takes::Variable.named("reference").optional()];
const DEVICE: &[Parameter] = &[Takes::Variable.named("device")];

#[rustfmt::skip]
pub(crate) static FUNCTIONS: &[Function] = &[
    Function::numeric("v", NODES, ITSELF, "The voltage of a node, against another or against ground"),
    scalar("vm", NODES, ABSOLUTE, mag, "The magnitude of a voltage"),
    scalar("vp", NODES, NOUGHT, ph, "The phase of a voltage"),
    scalar("vr", NODES, ITSELF, re, "The real part of a voltage"),
    scalar("vi", NODES, NOUGHT, im, "The imaginary part of a voltage"),
    scalar("vdb", NODES, Kernel::Unary(Unary::Decibels), db, "A voltage in decibels"),
    Function::numeric("i", DEVICE, ITSELF, "The current through a device"),
    scalar("img", DEVICE, ABSOLUTE, mag, "The magnitude of a current"),
    scalar("ip", DEVICE, NOUGHT, ph, "The phase of a current"),
    scalar("ir", DEVICE, ITSELF, re, "The real part of a current"),
    scalar("ii", DEVICE, NOUGHT, im, "The imaginary part of a current"),
    scalar("idb", DEVICE, Kernel::Unary(Unary::Decibels), db, "A current in decibels"),
];
