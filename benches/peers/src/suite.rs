//! Formulas on seven numbers, in the spelling of each engine.

use std::collections::HashMap;
use std::error::Error;
use std::path::Path;

pub const NAMES: [&str; 7] = ["a", "b", "c", "x", "y", "z", "w"];

pub type Variables = [f64; 7];

/// What the variables hold. Turn `i` adds `i mod 8` steps to `a` and to `b`.
#[derive(Clone, Copy)]
pub struct Inputs {
    pub first: Variables,
    pub steps: [f64; 2],
    /// Whether they are declared as ints, in the dialects that have them.
    pub are_ints: bool,
}

impl Inputs {
    pub const FLOATS: Inputs = Inputs {
        first: [1.1, 2.2, 3.3, 2.123456, 3.123456, 4.123456, 5.123456],
        steps: [0.125, 0.25],
        are_ints: false,
    };

    pub const INTS: Inputs = Inputs {
        first: [11.0, 1996.0, 7.0, 255.0, 40.0, 3.0, 1000.0],
        steps: [3.0, 26.0],
        are_ints: true,
    };

    #[inline(always)]
    pub fn at(&self, turn: usize) -> (f64, f64) {
        let step = f64::from((turn % 8) as u8);
        (self.first[0] + self.steps[0] * step, self.first[1] + self.steps[1] * step)
    }
}

pub struct Formula {
    /// By the name of a dialect or a peer. `infix` serves the peers that have none of their own.
    pub spellings: HashMap<String, String>,
    pub inputs: Inputs,
    /// The result in the first turn.
    pub value: f64,
    pub native: Option<fn(&Variables) -> f64>,
}

impl Formula {
    pub fn label(&self) -> &str {
        self.spellings.get("name").or(self.spellings.get("infix")).map_or("", String::as_str)
    }

    /// The text for an engine; the empty error says that there is none.
    pub fn spelling(&self, engine: &str, is_infix: bool) -> Result<&str, String> {
        let text = self.spellings.get(engine).or(self.spellings.get("infix").filter(|_| is_infix));
        text.map(String::as_str).ok_or_else(String::new)
    }
}

pub struct Suite {
    pub name: String,
    pub formulas: Vec<Formula>,
}

impl Suite {
    /// Reads JSON lines, each with `infix`, a key for each dialect, and `value`.
    pub fn read(path: &str) -> Result<Suite, Box<dyn Error>> {
        let read_line = |line: &str| -> Result<Formula, Box<dyn Error>> {
            let members: serde_json::Map<String, serde_json::Value> = serde_json::from_str(line)?;
            let value = members
                .get("value")
                .and_then(|value| value.as_f64())
                .ok_or("a line has no `value`")?;
            let spellings = members
                .iter()
                .filter_map(|(key, text)| Some((key.clone(), text.as_str()?.to_owned())));
            Ok(Formula {
                spellings: spellings.collect(),
                inputs: Inputs::FLOATS,
                value,
                native: None,
            })
        };
        let text = std::fs::read_to_string(path)?;
        let lines =
            text.trim_start_matches('\u{feff}').lines().filter(|line| !line.trim().is_empty());
        let name = Path::new(path).file_name().map_or(path.into(), |name| name.to_string_lossy());
        Ok(Suite {
            name: name.into_owned(),
            formulas: lines.map(read_line).collect::<Result<_, _>>()?,
        })
    }
}
