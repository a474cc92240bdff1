//! How a tree groups its source, for showing to a reader.

use ahash::{AHashMap, AHashSet};

use super::{Form, Shape, Tree};
use crate::error::Span;
use crate::limits::Limits;

#[derive(Clone, Debug, Default)]
pub(crate) struct Outline {
    /// The source, with parentheses around each operation that may have them.
    pub text: String,
    /// The operands that are not always evaluated, in the order of the source.
    pub lazy: Vec<Span>,
}

/// What a node learns from those above it.
#[derive(Clone, Copy, Default)]
struct Standing {
    /// Parentheses around it would change the meaning, or mislead.
    stays_bare: bool,
    /// It has brackets to itself already.
    is_enclosed: bool,
    brackets_around: usize,
}

impl Outline {
    /// Parentheses that would take the text beyond the limits are left out, so that it compiles.
    #[cold]
    pub fn of<F: Form>(tree: &Tree<F>, limits: &Limits) -> Outline {
        let source = tree.source();
        let mut room = limits.source_bytes.saturating_sub(source.len()) / 2;
        let mut standings = vec![Standing::default(); tree.nodes().len()];
        let (mut pairs, mut lazy) = (Vec::new(), Vec::new());
        for (id, node) in tree.nodes().iter().enumerate().rev() {
            let (standing, shape) = (standings[id], node.form.shape());
            let gets_pair = matches!(shape, Shape::Chained | Shape::Nested)
                && !(standing.stays_bare || standing.is_enclosed)
                && standing.brackets_around + node.bracket_depth() < limits.nesting
                && room > 0;
            if gets_pair {
                room -= 1;
                pairs.push(node.span);
            }
            let has_brackets = shape == Shape::Bracketed;
            for (position, &child) in tree.children(node).iter().enumerate() {
                let span = tree.node(child).span;
                standings[child as usize] = Standing {
                    stays_bare: F::keeps_bare(tree, node, standing.stays_bare, position),
                    is_enclosed: has_brackets && fills_brackets(source, span),
                    brackets_around: standing.brackets_around
                        + usize::from(gets_pair || has_brackets),
                };
                if position > 0 && node.form.is_lazy() {
                    lazy.push(span);
                }
            }
        }
        lazy.sort_by_key(|span| span.start);
        Outline { text: with_parentheses(source, &without_calls(tree, pairs)), lazy }
    }
}

fn fills_brackets(source: &str, span: Span) -> bool {
    source[..span.start as usize].trim_end().ends_with(['(', '[', '{'])
        && source[span.end as usize..].trim_start().starts_with([')', ']', '}'])
}

/// Drops the pairs that would open right after a name, unless another pair closes there.
fn without_calls<F: Form>(tree: &Tree<F>, mut pairs: Vec<Span>) -> Vec<Span> {
    let source = tree.source();
    let next_token = |end: u32| {
        source.len() - source[end as usize..].trim_start_matches([' ', '\t', '\r']).len()
    };
    let names = tree.nodes().iter().filter(|node| node.form.takes_arguments());
    let name_before: AHashMap<_, _> =
        names.map(|name| (next_token(name.span.end), name.span.end)).collect();
    let mut closed = AHashSet::new();
    pairs.sort_by_key(|pair| pair.start);
    pairs.retain(|pair| {
        let is_safe =
            name_before.get(&(pair.start as usize)).is_none_or(|end| closed.contains(end));
        closed.extend(is_safe.then_some(pair.end));
        is_safe
    });
    pairs
}

fn with_parentheses(source: &str, pairs: &[Span]) -> String {
    // Where one pair ends and another starts, the end sorts first.
    let mut marks: Vec<_> =
        pairs.iter().flat_map(|pair| [(pair.start, true), (pair.end, false)]).collect();
    marks.sort();
    let mut text = String::with_capacity(source.len() + marks.len());
    let mut copied = 0;
    for (position, opens) in marks {
        text.push_str(&source[copied..position as usize]);
        text.push(if opens { '(' } else { ')' });
        copied = position as usize;
    }
    text + &source[copied..]
}
