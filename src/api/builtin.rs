use std::fmt;

use crate::bytecode::Function;
use crate::{Dialect, Type};

/// A row of a dialect's table of built-in functions.
///
/// ```
/// use dialex::Dialect;
///
/// let root = Dialect::Eden.functions().find(|function| function.name() == "sqrt").unwrap();
/// assert_eq!(root.signature(), "sqrt(x: number)");
/// ```
#[derive(Clone, Copy)]
pub struct Builtin {
    dialect: Dialect,
    family: &'static str,
    function: &'static Function,
}

impl Dialect {
    /// The built-in functions, family by family.
    pub fn functions(self) -> impl Iterator<Item = Builtin> {
        self.language().families.iter().flat_map(move |family| {
            family.functions.iter().map(move |function| Builtin {
                dialect: self,
                family: family.name,
                function,
            })
        })
    }
}

impl Builtin {
    /// The name in full.
    pub fn name(self) -> &'static str {
        self.function.name
    }

    /// The group that it belongs to, such as `math`.
    pub fn family(self) -> &'static str {
        self.family
    }

    /// How a call is written: optional parameters stand in brackets, and `…` marks one that repeats.
    pub fn signature(self) -> String {
        self.function.signature(self.dialect.language().rules)
    }

    /// The type of the result when the arguments are scalars of the parameters' types.
    pub fn result_type(self) -> Type {
        self.function.returns
    }

    /// What it does, in one line.
    pub fn description(self) -> &'static str {
        self.function.about
    }
}

impl fmt::Debug for Builtin {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Builtin").field(&self.signature()).finish()
    }
}
