//! Each `$example`, with the tree that the grammar gives it drawn as a picture.

use super::html::{anchor, code, escape, visible};
use crate::Grammar;
use crate::grammar::Example;
use crate::tree::formats::sexpr;
use crate::tree::walk::{Visit, visits};
use crate::{Parser, Span, Tree, Value, reference};

/// A larger tree is not drawn.
const MOST_BOXES: usize = 300;
/// A longer label is cut.
const LABEL_CHARACTERS: usize = 28;
/// In pixels.
const LEVEL_HEIGHT: usize = 62;

pub fn examples(grammar: &Grammar) -> String {
    let parser = grammar.parser().ok();
    let card = |example: &Example| {
        let found = tree(grammar, parser.as_ref(), &example.input);
        let expected = |tree: &str| format!("<p class=\"error\">Expected <code>{}</code>.</p>\n", escape(tree));
        let (result, remark) = match (found, &example.tree) {
            (Ok(tree), Some(wanted)) => {
                let picture = picture(tree.root());
                let is_right = picture.is_none() || tree.sexpr() == *wanted;
                (picture, if is_right { String::new() } else { expected(wanted) })
            }
            (Ok(tree), None) => (picture(tree.root()), "<p class=\"error\">This should be rejected.</p>\n".to_owned()),
            (Err(why), None) => (Some(format!("<p>Rejected, as it should be: {}</p>\n", code(&why))), String::new()),
            (Err(why), Some(wanted)) => (Some(format!("<p>No tree: {}</p>\n", code(&why))), expected(wanted)),
        };
        let written = || format!("<pre>{}</pre>\n", escape(example.tree.as_deref().unwrap_or("error")));
        let input =
            if example.input.is_empty() { "<i>the empty program</i>".to_owned() } else { escape(&example.input) };
        format!(
            "<article>\n<pre class=\"input\">\n{input}</pre>\n{}{remark}</article>\n",
            result.unwrap_or_else(written)
        )
    };
    grammar.examples.iter().map(card).collect()
}

/// By the reference parser if there is no other.
fn tree<'a>(grammar: &'a Grammar, parser: Option<&'a Parser>, text: &'a str) -> Result<Tree<'a>, String> {
    if let Some(parser) = parser {
        return parser.parse(text).map_err(|error| error.diagnostics()[0].message().to_owned());
    }
    let parsed = grammar.reference().and_then(|parser| parser.parse(grammar.starts[0], text));
    let parsed = parsed.map_err(|error| error.message().to_owned())?;
    let operands = reference::walk(grammar, &parsed.readings.first, &parsed.spans, text).ok();
    let tree = operands.and_then(|operands| grammar.layout().ok()?.tree(&operands, text));
    tree.ok_or_else(|| "the annotations are faulty".to_owned())
}

struct Shape<'t> {
    label: String,
    /// The operator, if it is a node.
    operator: Option<&'t str>,
    field: &'t str,
    span: Span,
    parent: Option<usize>,
    depth: usize,
    /// The room for it and all below it, and where that starts.
    width: usize,
    left: usize,
    /// The middles of its first and last child.
    children: Option<(usize, usize)>,
}

/// Parents come before their children.
fn shapes(tree: Value<'_>) -> Option<Vec<Shape<'_>>> {
    let (mut shapes, mut open): (Vec<Shape>, Vec<(usize, &str)>) = Default::default();
    for visit in visits(tree, false) {
        let (text, operator, span) = match visit {
            Visit::Enter(node) => (node.operator(), Some(node.operator()), node.span()),
            Visit::Leaf(leaf) => (leaf.text(), None, leaf.span()),
            Visit::Field(field) => {
                open.last_mut()?.1 = if field.labelled { &field.name } else { "" };
                continue;
            }
            Visit::Leave => {
                open.pop();
                continue;
            }
            _ => continue,
        };
        let whole = visible(text).replace('\n', "\\n").replace('\t', "\\t");
        let mut label: String = whole.chars().take(LABEL_CHARACTERS).collect();
        label.extend((label.len() < whole.len()).then_some('…'));
        let (parent, field) = open.last().map_or((None, ""), |&(parent, field)| (Some(parent), field));
        shapes.push(Shape {
            label,
            operator,
            field,
            span,
            parent,
            depth: open.len(),
            width: 0,
            left: 0,
            children: None,
        });
        open.extend(operator.map(|_| (shapes.len() - 1, "")));
        if shapes.len() > MOST_BOXES {
            return None;
        }
    }
    Some(shapes)
}

pub fn picture(tree: Value) -> Option<String> {
    let mut shapes = shapes(tree)?;
    let columns = |text: &str| text.chars().map(|c| if c >= '\u{2e80}' { 2 } else { 1 }).sum::<usize>();
    let box_width = |shape: &Shape| 8 * columns(&shape.label) + 18;
    let mut below = vec![0; shapes.len()];
    for (index, shape) in shapes.iter_mut().enumerate().rev() {
        shape.width = below[index].max(box_width(shape).max(7 * columns(shape.field)) + 12);
        shape.parent.into_iter().for_each(|parent| below[parent] += shape.width);
    }
    let mut next = vec![0; shapes.len()];
    for (index, shape) in shapes.iter_mut().enumerate() {
        if let Some(parent) = shape.parent {
            shape.left = next[parent];
            next[parent] += shape.width;
        }
        next[index] = shape.left + (shape.width - below[index]) / 2;
    }
    let mut middles = vec![0; shapes.len()];
    for index in (0..shapes.len()).rev() {
        let (shape, half) = (&shapes[index], box_width(&shapes[index]) / 2);
        let wanted = shape.children.map_or(shape.left + shape.width / 2, |(first, last)| (first + last) / 2);
        middles[index] = wanted.clamp(shape.left + half, shape.left + shape.width - half);
        if let Some(parent) = shape.parent {
            let last = shapes[parent].children.map_or(middles[index], |(_, last)| last);
            shapes[parent].children = Some((middles[index], last));
        }
    }
    let (mut edges, mut boxes) = (String::new(), String::new());
    for (shape, &x) in shapes.iter().zip(&middles) {
        let (y, width) = (4 + shape.depth * LEVEL_HEIGHT, box_width(shape));
        if let Some(parent) = shape.parent {
            let end = if shape.field.is_empty() { y } else { y - 15 };
            edges += &format!("M{} {}v13H{x}V{end}", middles[parent], y - LEVEL_HEIGHT + 24);
        }
        if !shape.field.is_empty() {
            boxes += &format!("<text class=\"field\" x=\"{x}\" y=\"{}\">{}</text>", y - 4, escape(shape.field));
        }
        let (left, baseline, label) = (x - width / 2, y + 17, escape(&shape.label));
        let drawn = |corner: usize| {
            format!(
                "<rect x=\"{left}\" y=\"{y}\" width=\"{width}\" height=\"24\" rx=\"{corner}\"/>\
                 <text x=\"{x}\" y=\"{baseline}\">{label}</text>"
            )
        };
        let drawn = match shape.operator {
            Some(name) => format!("<a href=\"#{}\">{}</a>", anchor("operator", name), drawn(4)),
            None => drawn(12),
        };
        boxes += &format!("<g data-span=\"{} {}\">{drawn}</g>\n", shape.span.start, shape.span.end);
    }
    let (width, height) = (shapes[0].width, 32 + LEVEL_HEIGHT * shapes.iter().map(|shape| shape.depth).max()?);
    let svg = format!(
        "<svg class=\"tree\" viewBox=\"0 0 {width} {height}\" aria-label=\"{}\">\n<path d=\"{edges}\"/>\n{boxes}</svg>",
        escape(&sexpr(tree))
    );
    Some(figure(width, &svg))
}

/// A picture shrinks to fit the page, but not so far that it cannot be read.
pub fn figure(width: usize, svg: &str) -> String {
    format!(
        "<div class=\"wide\"><figure style=\"max-width:{width}px;min-width:{}px\">{svg}</figure></div>\n",
        width * 7 / 10
    )
}
