//! Embeds GENESIS expressions in a simulator, which adds commands and variables of its own.
//!
//!     cargo run --example embed

use std::collections::HashMap;
use std::sync::Arc;

use dialex::{Compiler, Dialect, Env, HostFunction, Value};

fn main() -> dialex::Result<()> {
    let voltages = Arc::new(HashMap::from([("/cell/soma", -0.065), ("/cell/dend[1]", -0.070)]));
    let known = Arc::clone(&voltages);
    let compiler = Compiler::new(Dialect::Genesis)
        .function(HostFunction::general("exists", 1..=1, move |words| {
            Ok(Value::Int(words[0].as_str().is_some_and(|path| known.contains_key(path)).into()))
        }))
        .function(HostFunction::general("voltage", 1..=1, move |words| {
            let path = words[0].as_str().unwrap_or_default();
            Ok(Value::Float(*voltages.get(path).ok_or(format!("there is no element {path}"))?))
        }))
        .function(HostFunction::unary("tanh", f64::tanh).pure());

    let mut env = Env::new(Dialect::Genesis);
    env.set("dest", "/cell")?;
    env.set_resolver(|name| (name == "EREST").then_some(Value::Float(-0.070)));

    for source in [
        "!{exists {dest}/soma}",
        "{tanh {({voltage {dest}/soma} - EREST) / 0.01}}",
        "1 + {voltage {dest}/axon}",
    ] {
        match compiler.compile(source)?.eval(&mut env) {
            Ok(value) => println!("{source} = {value}"),
            Err(error) => {
                println!("{source} fails in `{}`: {error}", &source[error.span().unwrap_or(0..0)])
            }
        }
    }
    Ok(())
}
