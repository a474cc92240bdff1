//! Prints a compiled program as text, one instruction to a line. Users compare the listing of
//! unoptimised code with saved copies in their tests, so that text must not change.

use std::fmt::Write;

use super::opcode::Argument;
use super::{Chunk, Instruction, Opcode, RightOperand, Root};
use crate::value::display::Style;

impl Chunk {
    pub fn disassemble(&self) -> String {
        let mut listing = String::new();
        for (address, &instruction) in self.code.iter().enumerate() {
            let (mnemonic, operator) = self.mnemonic(instruction);
            let argument = self.argument(instruction);
            let comma = if operator.is_empty() || argument.is_empty() { "" } else { ", " };
            let line = format!("{address:04}  {mnemonic:<12} {operator}{comma}{argument}");
            let _ = writeln!(listing, "{}", line.trim_end());
        }
        listing
    }

    /// Returns the instruction's mnemonic, and the name of its operator if that is shown too. For
    /// example, an addition is listed as `add.f64` if its operands are known to be floats, and as
    /// `dynamic` followed by the operator's name if their types are unknown.
    fn mnemonic(&self, instruction: Instruction) -> (&'static str, &'static str) {
        let (index, typing) = (usize::from(instruction.operator), instruction.typing);
        let (primitive, name) = match instruction.opcode {
            Opcode::Unary => {
                let operator = self.unary[index];
                (operator.primitive(typing).map(|primitive| primitive.name()), operator.name)
            }
            Opcode::Binary => {
                let operator = self.binary[index];
                (operator.primitive(typing).map(|primitive| primitive.name()), operator.name)
            }
            opcode @ (Opcode::Update | Opcode::PostUpdate) => {
                return (opcode.name(), self.binary[index].name);
            }
            opcode => return (opcode.name(), ""),
        };
        primitive.map_or(("dynamic", name), |primitive| (primitive, ""))
    }

    fn argument(&self, instruction: Instruction) -> String {
        let index = instruction.index();
        match (instruction.opcode.argument(), instruction.source) {
            (Argument::None, _) | (Argument::Operand, RightOperand::Stack) => String::new(),
            (Argument::Constant, _) | (Argument::Operand, RightOperand::Constant) => {
                Style::NEUTRAL.literal(&self.constants[index]).to_string()
            }
            (Argument::Variable, _) | (Argument::Operand, RightOperand::Variable) => {
                self.variable_name(instruction.argument)
            }
            (Argument::Count, _) => index.to_string(),
            (Argument::Target, _) => format!("-> {index:04}"),
            (Argument::Call, _) => {
                let site = &self.calls[index];
                format!("{}/{}", site.callee.name(), site.argument_count)
            }
            (Argument::Place, _) => {
                let place = self.places[index];
                let root = match place.root {
                    Root::Variable(slot) => self.variable_name(slot),
                    Root::Pointer => "*".to_owned(),
                };
                root + &"[]".repeat(place.indexes as usize)
            }
            (Argument::Definition, _) => {
                let definition = &self.definitions[index];
                let sources: Vec<_> =
                    definition.sources.iter().map(|&slot| self.variable_name(slot)).collect();
                format!("({}) -> {:04}", sources.join(", "), definition.end)
            }
        }
    }

    /// Returns a variable's name for the listing. Control characters in it are escaped, so that a
    /// line break in a name cannot split an instruction over two lines.
    pub fn variable_name(&self, slot: u32) -> String {
        let name = &self.variables[slot as usize].name;
        if name.iter().any(u8::is_ascii_control) { format!("{name:?}") } else { name.to_string() }
    }
}
