//! What the front ends share: the loop that lowers a tree, and finding a function by its name.

use smallvec::SmallVec;

use super::Language;
use super::habits::HOST_COMMAND;
use crate::bytecode::{Callee, Function};
use crate::compile::{Builder, IrId};
use crate::error::{Error, ErrorKind, Result, Span, did_you_mean, quoted};
use crate::syntax::{Form, Node, NodeId, Outline, Tree};

/// Includes the parser that the build script made of `grammar/<name>.lalrpop`, as `grammar::parse`.
macro_rules! grammar {
    ($name:literal) => {
        mod grammar {
            use super::form::Form;
            use crate::syntax::{Lexer, Literals, ParseError, Tree};

    #[allow(clippy::all, unused)]
            #[rustfmt::skip]
            mod generated {
                include!(concat!(env!("OUT_DIR"), "/", $name, ".rs"));
            }

            #[inline]
            pub fn parse(source: &str, lexer: impl Lexer) -> Result<Tree<'_, Form>, ParseError> {
                let (mut tree, mut literals) = (Tree::new(source), Literals::default());
                generated::SourceParser::new().parse(&mut tree, lexer.tokens(&mut literals))?;
                tree.literals = literals;
                Ok(tree)
            }
        }
    };
}
pub(super) use grammar;

/// A node whose turn it is to be lowered.
pub(super) struct Site<'a, F> {
    pub tree: &'a Tree<'a, F>,
    pub node: &'a Node<F>,
    /// The IR of its children.
    pub operands: &'a [IrId],
    lowered: &'a [IrId],
}

impl<'a, F: Form> Site<'a, F> {
    pub fn span(&self) -> Span {
        self.node.span
    }

    pub fn text(&self) -> &'a str {
        self.tree.text(self.node.span)
    }

    pub fn children(&self) -> &'a [NodeId] {
        self.tree.children(self.node)
    }

    pub fn child(&self, position: usize) -> &'a Node<F> {
        self.tree.node(self.children()[position])
    }

    /// The nodes that follow this one in the tree, where a parent comes after its children.
    pub fn later(&self) -> &'a [Node<F>] {
        &self.tree.nodes()[self.lowered.len() + 1..]
    }

    /// The IR of any node below this one.
    pub fn lowered(&self, id: NodeId) -> IrId {
        self.lowered[id as usize]
    }
}

/// Lowers every node, children first, and gives the IR of the root. An error without a place gets
/// that of its node.
pub(super) fn lower_tree<F: Form>(
    tree: &Tree<F>,
    builder: &mut Builder,
    mut lower: impl FnMut(&Site<F>, &mut Builder) -> Result<IrId>,
) -> Result<IrId> {
    tree.check_nesting(&builder.settings.limits)?;
    builder.reserve(tree.nodes().len());
    let mut lowered = SmallVec::<[IrId; 32]>::new();
    for node in tree.nodes() {
        let of = |child: NodeId| lowered[child as usize];
        let (few, many): ([IrId; 2], Vec<IrId>);
        let operands = match *tree.children(node) {
            [] => &[],
            ref children @ ([first @ last] | [first, last]) => {
                few = [of(first), of(last)];
                &few[..children.len()]
            }
            ref children => {
                many = children.iter().copied().map(of).collect();
                &many[..]
            }
        };
        let site = Site { tree, node, operands, lowered: &lowered };
        let id = lower(&site, builder).map_err(|error| error.at(node.span))?;
        lowered.push(id);
    }
    if let Some(outline) = &mut builder.outline {
        **outline = Outline::of(tree, &builder.settings.limits);
    }
    Ok(lowered[lowered.len() - 1])
}

impl Language {
    /// The built-in function of exactly this name.
    pub(super) fn builtin(&self, name: &[u8]) -> Option<&'static Function> {
        let ignores_case = self.rules.ignores_case();
        self.functions().find(|function| {
            let known = function.name.as_bytes();
            known.eq_ignore_ascii_case(name) && (ignores_case || known == name)
        })
    }

    /// The function of this name. A host's hides a built-in, so that new built-ins break no host.
    pub(super) fn callee(&self, name: &str, builder: &Builder) -> Option<Callee> {
        let host = builder.settings.host(name).cloned().map(Callee::Closure);
        host.or_else(|| self.builtin(name.as_bytes()).map(Callee::Builtin))
    }

    #[cold]
    pub(super) fn unknown_function(&self, name: &str, builder: &Builder) -> Error {
        let what = if self.rules.calls_in_braces { "command" } else { "function" };
        let known =
            self.functions().map(|function| function.name as &str).chain(builder.settings.hosts());
        let error = ErrorKind::UnknownName.error(format!("unknown {what} {}", quoted(name)));
        match did_you_mean(name, known) {
            // Most commands in real scripts are the simulator's, or the script's own functions.
            None if self.rules.calls_in_braces => error.with_hint(HOST_COMMAND),
            suggestion => error.with_help(suggestion),
        }
    }

    /// The function whose name stands at `name`, or the error that there is none.
    pub(super) fn resolve<F: Form>(
        &self,
        name: Span,
        site: &Site<F>,
        builder: &Builder,
    ) -> Result<Callee> {
        let text = site.tree.text(name);
        self.callee(text, builder).ok_or_else(|| self.unknown_function(text, builder).at(name))
    }
}
