//! The dialects. Each turns source text into IR, and supplies the operators and functions it points at.

pub(crate) mod calendar;
pub(crate) mod clock;
mod eden;
mod front;
mod genesis;
mod habits;
pub(crate) mod pspp;
mod random;
mod spec;
mod wrspice;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use self::habits::Habits;
use crate::bytecode::{Chunk, Function, Rules};
use crate::compile::{self, Builder, IrId};
use crate::error::{Error, ErrorKind, Result, did_you_mean, quoted};
use crate::value::Value;

/// All that the rest of the crate knows of a dialect.
pub(crate) struct Language {
    pub rules: &'static Rules,
    /// Parses a source text, and builds its IR.
    pub lower: fn(&str, &mut Builder) -> Result<IrId>,
    pub families: &'static [Family],
    pub habits: &'static Habits,
}

/// A group of built-in functions.
pub(crate) struct Family {
    pub name: &'static str,
    pub functions: &'static [Function],
}

impl Language {
    pub fn functions(&self) -> impl Iterator<Item = &'static Function> + use<> {
        self.families.iter().flat_map(|family| family.functions)
    }

    pub fn compile(&self, source: &str, builder: &mut Builder) -> Result<Arc<Chunk>> {
        let root = self.read(source, builder)?;
        builder.is_condition |= builder.gives_truth(root);
        Ok(compile::compile(builder, root))
    }

    /// Builds the IR of a source text, with its names resolved, and gives its root.
    #[inline]
    pub fn read(&self, source: &str, builder: &mut Builder) -> Result<IrId> {
        builder.settings.limits.check_source(source)?;
        let lowered = (self.lower)(source, builder)
            .and_then(|root| compile::resolve_names(builder, root).map(|()| root));
        lowered.map_err(|error| self.habits.advise(source, error, self.rules))
    }
}

macro_rules! dialects {
    ($($(#[$doc:meta])* $variant:ident => $module:ident,)*) => {
        /// A source language.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Dialect {
            $($(#[$doc])* $variant,)*
        }

        impl Dialect {
            /// Every dialect.
            pub const ALL: &[Dialect] = &[$(Dialect::$variant,)*];

            pub(crate) fn language(self) -> &'static Language {
                match self {
                    $(Dialect::$variant => &$module::LANGUAGE,)*
                }
            }
        }
    };
}

dialects! {
    /// The script language of the GENESIS neural simulator.
    Genesis => genesis,
    /// The expressions of `COMPUTE` in GNU PSPP and SPSS.
    Pspp => pspp,
    /// EDEN, the definitive language of the University of Warwick.
    Eden => eden,
    /// The vector expressions of the WRspice circuit simulator.
    Wrspice => wrspice,
    /// The expressions of spec, the diffraction and instrument-control program.
    Spec => spec,
}

impl Dialect {
    /// The name in lower case, as `FromStr` and the command line take it.
    pub fn name(self) -> &'static str {
        self.language().rules.name
    }

    /// Whether it has 32-bit integers beside its floats, as GENESIS and EDEN do.
    #[inline]
    pub fn has_ints(self) -> bool {
        self.language().rules.has_ints
    }

    /// Whether it has a missing value, as PSPP and EDEN do.
    pub fn has_missing(self) -> bool {
        self.language().rules.has_missing()
    }

    /// Whether it has strings, as all but WRspice do.
    pub fn has_text(self) -> bool {
        self.language().rules.has_text()
    }

    /// Whether an expression can assign to a variable, as in EDEN and spec.
    pub fn has_assignment(self) -> bool {
        self.language().rules.has_assignment
    }

    /// Whether a function is called as a command, as in GENESIS's `{pow x 2}`.
    pub fn calls_commands(self) -> bool {
        self.language().rules.calls_in_braces
    }

    /// The type with which to [declare](crate::Compiler::declare) a variable that holds this value.
    pub fn type_of(self, value: &Value) -> crate::Type {
        self.language().rules.declared_type(value)
    }

    /// Whether it has lists, as EDEN does.
    pub fn has_lists(self) -> bool {
        self.language().rules.takes(&Vec::new().into())
    }

    /// Whether it has vectors, as WRspice does.
    pub fn has_vectors(self) -> bool {
        self.language().rules.has_vectors()
    }

    /// Whether its names ignore case, as those of PSPP and WRspice do.
    pub fn ignores_case(self) -> bool {
        self.language().rules.ignores_case()
    }

    /// Shows a value in this dialect's spelling, with every digit that it takes to read it back.
    ///
    /// ```
    /// use dialex::{Dialect, Value};
    ///
    /// assert_eq!(Dialect::Eden.display(&Value::Undefined).to_string(), "@");
    /// assert_eq!(Dialect::Pspp.display(&Value::Float(2.0)).to_string(), "2");
    /// ```
    pub fn display(self, value: &Value) -> impl fmt::Display {
        self.language().rules.style.result(value)
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

impl FromStr for Dialect {
    type Err = Error;

    /// Takes a dialect's name in any case, and `spss` for `pspp`.
    fn from_str(name: &str) -> Result<Dialect> {
        if name.eq_ignore_ascii_case("spss") {
            return Ok(Dialect::Pspp);
        }
        let dialects = || Dialect::ALL.iter().copied();
        dialects().find(|dialect| dialect.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<_> = dialects().map(Dialect::name).collect();
            let help = did_you_mean(name, names.iter().copied())
                .unwrap_or_else(|| format!("the dialects are {}", names.join(", ")));
            ErrorKind::UnknownName
                .error(format!("unknown dialect {}", quoted(name)))
                .with_help(help)
        })
    }
}
