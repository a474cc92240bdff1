//! EDEN's strings and lists on the general executor, against the same work in rhai.

use std::error::Error;

use dialex::{Dialect, Env};

use crate::report::Table;
use crate::timing::{race, timer};

const TURNS: usize = 20_000;

const EDEN_SETUP: &str = r#"first = "Ada"; last = "Byron"; line = "floor 3: doors open"; L = [3, 1, 4, 1, 5, 9, 2, 6];
    M = [2, 7, 1]; grid = [[1, 2, 3], [4, 5, 6], [7, 8, 9]]; names = ["door", "lift", "lamp"]"#;
const RHAI_SETUP: &str = r#"let first = "Ada"; let last = "Byron"; let line = "floor 3: doors open"; let L = [3, 1, 4, 1, 5, 9, 2, 6];
    let M = [2, 7, 1]; let grid = [[1, 2, 3], [4, 5, 6], [7, 8, 9]]; let names = ["door", "lift", "lamp"];"#;

/// A name, the EDEN text and the rhai text. Each turn sets `i` to 1, 2 or 3; rhai counts from 0.
#[rustfmt::skip]
const WORK: &[(&str, &str, &str)] = &[
    ("join names", r#"first // " " // last"#, r#"first + " " + last"#),
    ("label", r#"names[i] // "_" // str(i)"#, r#"names[i] + "_" + (i + 1)"#),
    ("choose by string", r#"names[i] == "lift" ? "up" : last"#, r#"if names[i] == "lift" { "up" } else { last }"#),
    ("substring", "substr(line, 10, 14)", "line.sub_string(9, 5)"),
    ("search", r#"indexof(line, "open") + last#"#, r#"line.index_of("open") + last.len()"#),
    ("index and length", "L[i] + L[L#] * M#", "L[i] + L[L.len() - 1] * M.len()"),
    ("nested index", "grid[i][2] - grid[3][i]", "grid[i][1] - grid[2][i]"),
    ("build a list", "[L[i], first, M[i] * 2]", "[L[i], first, M[i] * 2]"),
    ("join lists", "L // M", "L + M"),
    ("compare lists", "grid[i] == M ? 1 : 0", "if grid[i] == M { 1 } else { 0 }"),
    ("sublist", "sublist(L, 2, 5)", "L.extract(1, 4)"),
    ("store an item", "M[i] = L[i] + 1; M[1]", "M[i] = L[i] + 1; M[0]"),
];

pub fn run(each: bool) -> Result<(), Box<dyn Error>> {
    let mut table = Table::new("One evaluation: strings and lists", ["rhai", "eden general"]);
    let engine = rhai::Engine::new();
    for &(name, eden, rhai) in WORK {
        let (tree, mut scope) = (engine.compile(rhai)?, rhai::Scope::new());
        engine.run_with_scope(&mut scope, RHAI_SETUP)?;
        let mut peer = |turn: usize| {
            scope.set_value("i", (turn % 3) as i64);
            engine.eval_ast_with_scope::<rhai::Dynamic>(&mut scope, &tree)
        };

        let (program, mut env) = (dialex::compile(Dialect::Eden, eden)?, Env::new(Dialect::Eden));
        dialex::compile(Dialect::Eden, EDEN_SETUP)?.eval(&mut env)?;
        let index = env.handle("i");
        let mut ours = |turn: usize| {
            env.set_at(index, (turn % 3) as i32 + 1)?;
            program.eval(&mut env)
        };

        for turn in 0..3 {
            let (expected, result) = (peer(turn)?.to_string(), ours(turn)?.to_string());
            if result != expected {
                return Err(format!("`{eden}` gives {result}, but rhai gives {expected}").into());
            }
        }
        table.add(name, race(&mut [Ok(timer(peer)), Ok(timer(ours))], TURNS));
    }
    table.print(&["rhai"], each);
    Ok(())
}
