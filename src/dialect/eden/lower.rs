//! From an EDEN tree to IR.

use smallvec::SmallVec;

use super::form::Form;
use super::lexer::Lexer;
use super::operators::{self, TRUTH};
use super::{LANGUAGE, grammar, hints};
use crate::bytecode::{Callee, Root, Type};
use crate::compile::{Access, Builder, IrId, Op};
use crate::dialect::front::{Site, lower_tree};
use crate::dialect::habits;
use crate::error::{ErrorKind, Result, Span};
use crate::syntax::{Tree, syntax_error};
use crate::value::Value;

pub(super) fn lower(source: &str, builder: &mut Builder) -> Result<IrId> {
    let tree =
        grammar::parse(source, Lexer::new(source)).map_err(|error| syntax_error(source, error))?;
    let mut lowering = Lowering::default();
    lower_tree(&tree, builder, |site, builder| lowering.node(site, builder))
}

/// What later nodes need to know of earlier ones. Nodes arrive in source order, so whatever lies
/// inside the node at hand is at the end of these lists.
#[derive(Default)]
struct Lowering {
    /// The variables named so far, outside `eval`: a formula's sources.
    names: SmallVec<[(Span, u32); 16]>,
    /// The arguments of `eval`, which run before their statement.
    hoisted: Vec<IrId>,
    /// How many of those belong to statements before the current one.
    hoisted_before: usize,
    /// The starts of the statements that have not been reached yet, the next one last.
    later_statements: Option<Vec<u32>>,
    last_assignment: Option<Span>,
}

impl Lowering {
    fn node(&mut self, site: &Site<Form>, builder: &mut Builder) -> Result<IrId> {
        let (span, operands) = (site.span(), site.operands);
        Ok(match site.node.form {
            Form::Literal(literal) => builder.constant(site.tree.literals.value(literal), span),
            Form::Name => {
                let load = builder.load(site.text().trim_start_matches('~'), span);
                if let Op::Load(slot) = *builder.op_of(load) {
                    self.names.push((span, slot));
                }
                load
            }
            Form::Group { .. } => operands[0],
            Form::List => builder.call(&operators::LIST, operands, span)?,
            Form::Call(name) => call(name, site, builder)?,
            Form::Index { .. } => index(site, builder)?,
            Form::Backquote => {
                let pointer = builder.unary(&operators::BACKQUOTE, operands[0], span);
                builder.add(Op::Deref, &[pointer], span)
            }
            Form::Eval => self.hoist(site, builder),
            Form::Length => builder.unary(&operators::LENGTH, operands[0], span),
            Form::Prefix(operator) => builder.unary(operator, operands[0], span),
            Form::Deref => {
                warn_of_power(site, builder);
                builder.add(Op::Deref, operands, span)
            }
            Form::Address => access(Access::Address, None, site, builder)?,
            Form::PreStep(operator) => self.assign(Access::Update(operator), site, builder)?,
            Form::PostStep(operator) => self.assign(Access::PostUpdate(operator), site, builder)?,
            Form::Assign(operator) => {
                self.assign(operator.map_or(Access::Store, Access::Update), site, builder)?
            }
            Form::Binary(operator) => builder.binary(operator, operands[0], operands[1], span),
            Form::Relation(operator) => {
                if let Form::Relation(_) = site.child(0).form {
                    habits::warn_of_chained_comparison(span, "&&", builder);
                }
                builder.binary(operator, operands[0], operands[1], span)
            }
            Form::Equality { negated } => equality(negated, site, builder),
            Form::AndThen => builder.lazy(Op::AndThen, &TRUTH, operands, span),
            Form::OrElse => builder.lazy(Op::OrElse, &TRUTH, operands, span),
            Form::Conditional => builder.choose(&TRUTH, operands, span),
            Form::Formula => self.formula(site, builder)?,
            Form::Statements => self.statements(site, builder),
        })
    }

    /// An assignment; without a right side, a step by 1.
    fn assign(&mut self, how: Access, site: &Site<Form>, builder: &mut Builder) -> Result<IrId> {
        self.last_assignment = Some(site.span());
        let value =
            site.operands.get(1).copied().unwrap_or_else(|| builder.constant(1, site.span()));
        if matches!((how, site.child(0).form), (Access::Store, Form::Name))
            && let Some(append) =
                builder.append(site.operands[0], value, &operators::CONCAT, site.span())
        {
            return Ok(append);
        }
        access(how, Some(value), site, builder)
    }

    fn take_names_in(&mut self, span: Span) -> impl Iterator<Item = u32> {
        let first = self.names.partition_point(|(name, _)| name.start < span.start);
        self.names.drain(first..).map(|(_, slot)| slot)
    }

    fn hoist(&mut self, site: &Site<Form>, builder: &mut Builder) -> IrId {
        let span = site.span();
        self.take_names_in(span).for_each(drop);
        let later = self.later_statements.get_or_insert_with(|| statement_starts(site.tree));
        while later.pop_if(|start| *start <= span.start).is_some() {
            self.hoisted_before = self.hoisted.len();
        }
        let position = self.hoisted.len() - self.hoisted_before;
        self.hoisted.push(builder.unary(&operators::EVAL, site.operands[0], span));
        builder.add(Op::Captured(position as u32), &[], span)
    }

    fn formula(&mut self, site: &Site<Form>, builder: &mut Builder) -> Result<IrId> {
        let body = site.child(1).span;
        if let Some(assignment) =
            self.last_assignment.filter(|&assignment| body.contains(assignment))
        {
            return Err(ErrorKind::Syntax
                .error("a formula cannot assign to a variable")
                .at(assignment));
        }
        let mut sources: Vec<u32> = self.take_names_in(body).collect();
        sources.sort_unstable();
        sources.dedup();
        let target = access(Access::Target, None, site, builder)?;
        Ok(builder.add(Op::Define(sources.into()), &[target, site.operands[1]], site.span()))
    }

    fn statements(&mut self, site: &Site<Form>, builder: &mut Builder) -> IrId {
        let mut statements = SmallVec::<[IrId; 4]>::from_slice(site.operands);
        let mut hoisted = &self.hoisted[..];
        for (position, statement) in statements.iter_mut().enumerate() {
            let span = site.child(position).span;
            let own;
            (own, hoisted) = hoisted
                .split_at(hoisted.partition_point(|&id| builder.span_of(id).start < span.end));
            if !own.is_empty() {
                *statement = builder.add(Op::Scope, &[own, &[*statement]].concat(), span);
            }
        }
        let is_expression = |&position: &usize| !matches!(site.child(position).form, Form::Formula);
        match statements[..] {
            [] => builder.constant(Value::Undefined, site.span()),
            [only] => only,
            _ => {
                let result = (0..statements.len()).rfind(is_expression).unwrap_or(0) as u32;
                builder.add(Op::Sequence { result }, &statements, site.span())
            }
        }
    }
}

/// `x ** 2` is `x * *2`. After an operator, though, `**p` just follows two pointers.
fn warn_of_power(site: &Site<Form>, builder: &mut Builder) {
    let start = site.span().start;
    let before = site.tree.source()[..start as usize].strip_suffix('*');
    if before.is_some_and(|before| habits::ends_operand(before.trim_end())) {
        let message = "`**` multiplies by what a pointer points at, and is no power";
        builder.warn(Span::new(start - 1, start + 1), message, hints::POWER);
    }
}

/// Where each statement starts, the first one last.
fn statement_starts(tree: &Tree<Form>) -> Vec<u32> {
    let statements = tree.nodes().last().map_or(&[][..], |root| tree.children(root));
    statements.iter().rev().map(|&statement| tree.node(statement).span.start).collect()
}

/// Does something with the lvalue that is the node's first child.
fn access(
    how: Access,
    value: Option<IrId>,
    site: &Site<Form>,
    builder: &mut Builder,
) -> Result<IrId> {
    let target = site.child(0);
    if !target.form.is_lvalue() {
        let message = "expected a variable, an item of one, `*pointer` or a backquoted name";
        return Err(ErrorKind::Syntax.error(message).at(target.span));
    }
    // The target was lowered as a read: indexes around a load or a dereference.
    let mut operands: SmallVec<[IrId; 4]> = value.into_iter().collect();
    let mut read = site.operands[0];
    let root = loop {
        match (builder.op_of(read), builder.operands_of(read)) {
            (&Op::Load(slot), _) => break Root::Variable(slot),
            (_, &[whole, mut index]) => {
                if matches!(how, Access::Address) && builder.type_of(index) != Type::Int {
                    index = builder.unary(&operators::CODE, index, builder.span_of(index));
                }
                operands.push(index);
                read = whole;
            }
            (_, pointer) => {
                operands.extend_from_slice(pointer);
                break Root::Pointer;
            }
        }
    };
    operands.reverse();
    Ok(builder.add(Op::Access(how, root), &operands, site.span()))
}

fn index(site: &Site<Form>, builder: &mut Builder) -> Result<IrId> {
    let whole = site.child(0);
    if let Form::Group { is_lvalue: false } = whole.form {
        let message = "only a variable or the result of a call can be indexed";
        return Err(ErrorKind::Syntax.error(message).at(whole.span));
    }
    Ok(builder.binary(&operators::INDEX, site.operands[0], site.operands[1], site.span()))
}

fn call(mut name: Span, site: &Site<Form>, builder: &mut Builder) -> Result<IrId> {
    name.start += u32::from(site.tree.text(name).starts_with('~'));
    let callee = LANGUAGE.resolve(name, site, builder)?;
    let is_builtin = matches!(callee, Callee::Builtin(_));
    let taken = site.operands.len().min(if is_builtin { callee.arity().most } else { usize::MAX });
    let (arguments, surplus) = site.operands.split_at(taken);
    let Some((&last, leading)) = arguments.split_last().filter(|_| !surplus.is_empty()) else {
        return builder.call(callee, site.operands, site.span());
    };
    // A built-in ignores surplus arguments, but they are evaluated.
    let last = builder.add(Op::Sequence { result: 0 }, &[&[last], surplus].concat(), site.span());
    builder.call(callee, &[leading, &[last]].concat(), site.span())
}

fn equality(negated: bool, site: &Site<Form>, builder: &mut Builder) -> IrId {
    let tkeden = builder.settings.tkeden_equality;
    let is_undefined = |&operand: &IrId| builder.constant_of(operand) == Some(&Value::Undefined);
    if !tkeden && site.operands.iter().any(is_undefined) {
        builder.warn(
            site.span(),
            "by the manual, a comparison with `@` is always `@`",
            hints::TEST_FOR_UNDEFINED,
        );
    }
    let operator = match (tkeden, negated) {
        (false, false) => &operators::EQUAL,
        (false, true) => &operators::NOT_EQUAL,
        (true, false) => &operators::TKEDEN_EQUAL,
        (true, true) => &operators::TKEDEN_NOT_EQUAL,
    };
    builder.binary(operator, site.operands[0], site.operands[1], site.span())
}
