//! The commands on lists of words, and on paths.

use crate::bytecode::function::Takes;
use crate::bytecode::{Function, Type};
use crate::dialect::genesis::convert;
use crate::dialect::genesis::words::{Options, index, text};
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::{Text, Value, scan};

/// The one command whose result is no value, but words for the call that it stands in.
pub(in crate::dialect::genesis) const ARGLIST: &str = "arglist";

/// The work of making one word, and of dropping it.
const WORD_COST: usize = 100;

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::general("getarg", &[Takes::Str.named("word").repeated()], Type::Str, getarg, "With -count after the words, their number as text; with -arg n, the nth from 1"),
    Function::general(ARGLIST, &[Takes::Str.named("s")], Type::Any, arglist, "The items of s, as words of the command around it"),
    Function::general("getpath", &[Takes::Str.named("path"), Takes::Str.named("-head|-tail").repeated()], Type::Str, getpath, "A path through its last `/`, or what follows that up to any `:`"),
];

fn getarg(call: &[Value], meter: &mut Meter) -> Result<Value> {
    meter.spend(WORD_COST * call.len())?;
    let Options { positional, last } =
        Options::read("getarg", call, &[("-count", 0), ("-arg", 1)])?;
    match last {
        Some(("-arg", word)) => {
            let (number, words) =
                (index("getarg", (&call[word]).into(), meter)?, &call[..positional]);
            match usize::try_from(number - 1).ok().and_then(|position| words.get(position)) {
                Some(word) => Text::copied(&convert::text(word), meter).map(Value::Str),
                None => fail!(Index, "there is no word {number} among {positional}"),
            }
        }
        Some(_) => Ok(positional.to_string().into()),
        None => fail!(Arity, "`getarg` needs `-count` or `-arg n` after its words"),
    }
}

fn arglist(call: &[Value], meter: &mut Meter) -> Result<Value> {
    let is_blank = |byte| matches!(byte, b' ' | b'\t' | b'\n');
    let is_quote = |byte| matches!(byte, b'"' | b'\'');
    let whole = text(ARGLIST, &call[0])?;
    meter.spend(2 * whole.len())?;
    let (mut words, mut rest) = (Vec::new(), &*whole);
    loop {
        rest = &rest[scan::run_of(rest, is_blank)..];
        let Some(&first) = rest.first() else { return Ok(words.into()) };
        let in_quotes = is_quote(first);
        rest = &rest[usize::from(in_quotes)..];
        let length = scan::run_of(rest, |byte| !is_quote(byte) && (in_quotes || !is_blank(byte)));
        meter.spend(WORD_COST)?;
        meter.reserve_items::<Value>(2)?;
        words.push(Value::Str(Text::copied(&rest[..length], meter)?));
        rest = rest.get(length + 1..).unwrap_or_default();
    }
}

fn getpath(call: &[Value], meter: &mut Meter) -> Result<Value> {
    let options = Options::read("getpath", call, &[("-head", 0), ("-tail", 0)])?;
    let Options { positional: 1, last: Some((part, _)) } = options else {
        fail!(Arity, "`getpath` takes one path, and then `-head` or `-tail`");
    };
    let path = convert::text(&call[0]);
    meter.spend(path.len())?;
    let (head, tail) = path.split_at(memchr::memrchr(b'/', &path).map_or(0, |slash| slash + 1));
    let tail = &tail[..scan::run_of(tail, |byte| byte != b':')];
    Text::copied(if part == "-head" { head } else { tail }, meter).map(Value::Str)
}
