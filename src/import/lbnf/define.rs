//! `define`: a lower-case label names a function, and its unfolding is a `$build` template.

use rustc_hash::FxHashSet;

use super::read::{Label, Production, Source};
use super::{element_of, fields};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::grammar::quote;
use crate::import::draft::{Draft, camel};
use crate::import::scan::{Kind, Read, Tokens};
use crate::limits;

/// The labels of the production's categories, and its annotation. Adds the tokens of constant leaves to `constants`.
pub fn annotation(
    source: &Source,
    production: &Production,
    function: &str,
    draft: &mut Draft,
    constants: &mut FxHashSet<String>,
) -> Read<(Vec<String>, Option<String>)> {
    let labels = fields(production);
    let arguments = labels.iter().cloned().map(Value::Label).collect();
    let mut unfolding = Unfolding { source, span: production.span, steps: 0 };
    let value = unfolding.apply(function, arguments, 0)?;
    let mut used = FxHashSet::default();
    if element_of(&production.category).is_none() {
        let template = format!("$build {}", value.template(&mut used, constants));
        let labels = labels.into_iter().map(|label| if used.contains(&label) { label } else { format!("_{label}") });
        return Ok((labels.collect(), Some(template)));
    }
    // A template cannot be a list, but operands that stay in order need none.
    if value.template(&mut used, &mut FxHashSet::default()).replace(['[', ']'], "") == labels.join(", ") {
        return Ok((Vec::new(), None));
    }
    let operator = camel(function);
    draft.leave_out(
        production.span,
        format!("the definition of `{function}`, which builds a list; it builds `{operator}`"),
    );
    Ok((labels, Some(format!("$operator {operator}"))))
}

pub struct Function {
    parameters: Vec<String>,
    body: Expression,
}

enum Expression {
    Apply(String, Vec<Expression>),
    /// A predefined token and its text.
    Constant(&'static str, String),
    /// `[a, b]`, and also `a : b`, as lists splice in a template.
    List(Vec<Expression>),
}

/// Reads what follows the word `define`.
pub fn read(tokens: &mut Tokens) -> Read<(String, Function)> {
    let name = tokens.expect(Kind::Name, "the function's name")?.text;
    let parameters = std::iter::from_fn(|| tokens.take(Kind::Name)).map(|parameter| parameter.text).collect();
    tokens.expect_signs("=")?;
    Ok((name, Function { parameters, body: expression(tokens, 0)? }))
}

fn expression(tokens: &mut Tokens, depth: usize) -> Read<Expression> {
    if depth == limits::GRAMMAR_NESTING {
        return Err(Diagnostic::limit(tokens.peek().span, limits::GRAMMAR_NESTING, "nested expressions"));
    }
    let head = match tokens.take(Kind::Name) {
        Some(name) => {
            let arguments = std::iter::from_fn(|| atom(tokens, depth).transpose()).collect::<Read<_>>()?;
            Expression::Apply(name.text, arguments)
        }
        None => atom(tokens, depth)?.ok_or_else(|| tokens.expected("an expression"))?,
    };
    Ok(if tokens.eat_signs(":") { Expression::List(vec![head, expression(tokens, depth + 1)?]) } else { head })
}

fn atom(tokens: &mut Tokens, depth: usize) -> Read<Option<Expression>> {
    if tokens.eat_signs("(") {
        let inner = expression(tokens, depth + 1)?;
        return tokens.expect_signs(")").map(|()| Some(inner));
    }
    if tokens.eat_signs("[") {
        let mut elements = Vec::new();
        while !tokens.eat_signs("]") {
            elements.push(expression(tokens, depth + 1)?);
            tokens.eat_signs(",");
        }
        return Ok(Some(Expression::List(elements)));
    }
    let text = tokens.peek().text.clone();
    let atom = match tokens.peek().kind {
        Kind::Name => Expression::Apply(text, Vec::new()),
        Kind::Number => Expression::Constant(if text.contains('.') { "Double" } else { "Integer" }, text),
        Kind::Char => Expression::Constant("Char", text),
        Kind::Text => Expression::Constant("String", text),
        _ => return Ok(None),
    };
    tokens.bump();
    Ok(Some(atom))
}

#[derive(Clone)]
enum Value {
    Label(String),
    Node(String, Vec<(String, Value)>),
    Constant(String, String),
    List(Vec<Value>),
}

impl Value {
    /// The number of its parts, and their depth.
    fn measure(&self) -> (usize, usize) {
        let inner: Vec<&Value> = match self {
            Value::Node(_, operands) => operands.iter().map(|(_, operand)| operand).collect(),
            Value::List(elements) => elements.iter().collect(),
            Value::Label(_) | Value::Constant(..) => Vec::new(),
        };
        inner.into_iter().map(Value::measure).fold((1, 1), |all, part| (all.0 + part.0, all.1.max(part.1 + 1)))
    }

    fn template(&self, labels: &mut FxHashSet<String>, constants: &mut FxHashSet<String>) -> String {
        match self {
            Value::Label(label) => {
                labels.insert(label.clone());
                label.clone()
            }
            Value::Constant(token, text) => {
                constants.insert(token.clone());
                // A leaf holds its text as a program would write it.
                match token.as_str() {
                    "String" => format!("{token} {}", quote(&format!("{text:?}"))),
                    "Char" => format!("{token} {}", quote(&quote(text))),
                    _ => format!("{token} {}", quote(text)),
                }
            }
            Value::Node(operator, operands) if operands.is_empty() => operator.clone(),
            Value::Node(operator, operands) => {
                let operands =
                    operands.iter().map(|(field, value)| format!("{field}: {}", value.template(labels, constants)));
                format!("{operator}({})", operands.collect::<Vec<_>>().join(", "))
            }
            Value::List(elements) => {
                let elements: Vec<String> =
                    elements.iter().map(|element| element.template(labels, constants)).collect();
                format!("[{}]", elements.join(", "))
            }
        }
    }
}

struct Unfolding<'s> {
    source: &'s Source,
    span: Span,
    steps: usize,
}

impl Unfolding<'_> {
    fn apply(&mut self, name: &str, arguments: Vec<Value>, depth: usize) -> Read<Value> {
        let has_label = |production: &&Production| matches!(&production.label, Label::Name(label) if label == name);
        let constructor =
            self.source.productions.iter().find(has_label).filter(|_| !name.starts_with(char::is_lowercase));
        match (self.source.functions.get(name), constructor.map(fields), &arguments[..]) {
            (Some(Function { parameters, body }), ..) if parameters.len() == arguments.len() => {
                self.evaluate(body, &parameters.iter().zip(arguments).collect::<Vec<_>>(), depth + 1)
            }
            (_, Some(fields), _) if fields.len() == arguments.len() => {
                Ok(Value::Node(name.to_owned(), fields.into_iter().zip(arguments).collect()))
            }
            (.., [Value::Constant(_, text)]) if self.source.is_token(name) => {
                Ok(Value::Constant(name.to_owned(), text.clone()))
            }
            // A leaf keeps its own token.
            (.., [leaf @ Value::Label(_)]) if self.source.is_token(name) => Ok(leaf.clone()),
            _ => {
                let message = format!("no label or `define` called `{name}` takes {} arguments", arguments.len());
                Err(Diagnostic::new(Code::UnknownSymbol, self.span, message))
            }
        }
    }

    fn evaluate(&mut self, expression: &Expression, bound: &[(&String, Value)], depth: usize) -> Read<Value> {
        let span = self.span;
        let too_deep = || Diagnostic::limit(span, limits::GRAMMAR_NESTING, "nested calls in a `define`");
        if depth > limits::GRAMMAR_NESTING {
            return Err(too_deep());
        }
        let mut all =
            |inner: &[Expression]| inner.iter().map(|e| self.evaluate(e, bound, depth + 1)).collect::<Read<_>>();
        let value = match expression {
            Expression::Constant(token, text) => Value::Constant((*token).to_owned(), text.clone()),
            Expression::List(elements) => Value::List(all(elements)?),
            Expression::Apply(name, arguments) => match bound.iter().find(|(parameter, _)| *parameter == name) {
                Some((_, value)) if arguments.is_empty() => value.clone(),
                _ => {
                    let arguments = all(arguments)?;
                    self.apply(name, arguments, depth)?
                }
            },
        };
        let (size, height) = value.measure();
        self.steps += size;
        match self.steps > limits::IMPORT_STEPS {
            true => Err(Diagnostic::limit(span, limits::IMPORT_STEPS, "steps in unfolding a `define`")),
            false if height > limits::GRAMMAR_NESTING => Err(too_deep()),
            false => Ok(value),
        }
    }
}
