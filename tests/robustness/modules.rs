// The readers and the protocol belong to the binary, so a test or a fuzz target has to compile them
// in, and uses only a part of each.

#[path = "../properties/executors/case.rs"]
mod case;
#[allow(dead_code)]
#[path = "../properties/generate.rs"]
mod generate;
#[path = "../../src/bin/dialex/json.rs"]
mod json;
#[path = "../../src/bin/dialex/protocol.rs"]
mod protocol;
#[allow(dead_code)]
#[path = "../../src/bin/dialex/readers/mod.rs"]
mod readers;
#[allow(dead_code)]
#[path = "../../src/bin/dialex/session.rs"]
mod session;
pub mod targets;
