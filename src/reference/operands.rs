//! The operand list that the direct walk gives, and how it is shown without Ĝ.

use index_vec::{IndexVec, define_index_type};

use crate::diagnostic::Span;
use crate::engine::source::write_leaf;
use crate::grammar::{Grammar, OperatorId, TerminalId};

define_index_type! { pub struct ValueId = u32; }

/// A tree in a message is cut after this many bytes.
const BRIEF_BYTES: usize = 2_000;

/// Trees in one flat arena, so that they can be of any depth.
#[derive(Clone, Debug)]
pub struct Operands<'a> {
    pub grammar: &'a Grammar,
    /// Each value comes after those inside it. A template may use a value twice, or not at all.
    pub values: IndexVec<ValueId, Value<'a>>,
    /// The operand list. A correct grammar leaves exactly one tree.
    pub roots: Vec<ValueId>,
    /// Templates have copied too much, and the later copies are left out.
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command shows it"))]
    pub is_past_limit: bool,
}

#[derive(Clone, Debug)]
pub enum Value<'a> {
    Leaf {
        terminal: TerminalId,
        text: &'a str,
        span: Span,
    },
    /// The operands are in the order of writing.
    Node {
        operator: OperatorId,
        span: Span,
        operands: Vec<Operand<'a>>,
    },
    /// A list of trees. Like `Optional`, it only stands as an operand of a node.
    List(Vec<ValueId>),
    /// A tree, or absent.
    Optional(Option<ValueId>),
}

#[derive(Clone, Copy, Debug)]
pub struct Operand<'a> {
    /// From a label, a named prefix operand or a template's field.
    pub name: Option<&'a str>,
    pub value: ValueId,
}

impl Value<'_> {
    /// The trees that this value, whose id is `own`, stands for: lists splice, and absent vanishes.
    pub fn trees(&self, own: ValueId) -> Vec<ValueId> {
        match self {
            Value::List(_) | Value::Optional(_) => self.children(),
            Value::Leaf { .. } | Value::Node { .. } => vec![own],
        }
    }

    pub fn children(&self) -> Vec<ValueId> {
        match self {
            Value::Node { operands, .. } => operands.iter().map(|operand| operand.value).collect(),
            Value::List(elements) => elements.clone(),
            Value::Optional(tree) => tree.iter().copied().collect(),
            Value::Leaf { .. } => Vec::new(),
        }
    }
}

/// The punctuation of a format.
struct Notation {
    /// Before the operator, after it if there are operands, after it if there are none, and after the operands.
    node: [&'static str; 4],
    list: [&'static str; 2],
    absent: &'static str,
    between: &'static str,
}

const SEXPR: Notation = Notation { node: ["(", " ", "", ")"], list: ["[", "]"], absent: "()", between: " " };
const FP: Notation =
    Notation { node: ["⟨", ", ⟨", ", ⟨", "⟩⟩"], list: ["⟨", "⟩"], absent: "⟨⟩", between: ", " };

impl Operands<'_> {
    /// The trees as s-expressions, with a space between each two.
    #[cfg(any(test, feature = "cli"))]
    pub fn sexpr(&self) -> String {
        self.write(&SEXPR, usize::MAX)
    }

    /// The list in the paper's notation: `⟨⟨Add, ⟨a, b⟩⟩⟩`.
    #[cfg(any(test, feature = "cli"))]
    pub fn fp(&self) -> String {
        format!("⟨{}⟩", self.write(&FP, usize::MAX))
    }

    fn write(&self, notation: &Notation, most_bytes: usize) -> String {
        let mut out = String::new();
        let mut pending: Vec<Result<ValueId, &str>> = Vec::new();
        let schedule = |pending: &mut Vec<_>, values: &[ValueId], closer: &'static str| {
            pending.push(Err(closer));
            for (index, &value) in values.iter().enumerate().rev() {
                pending.push(Ok(value));
                pending.extend((index > 0).then_some(Err(notation.between)));
            }
        };
        schedule(&mut pending, &self.roots, "");
        while let Some(step) = pending.pop() {
            if out.len() > most_bytes {
                return out + "…";
            }
            match step.map(|id| &self.values[id]) {
                Err(punctuation) => out += punctuation,
                Ok(Value::Leaf { text, .. }) => write_leaf(&mut out, text),
                Ok(Value::Optional(None)) => out += notation.absent,
                Ok(Value::Optional(Some(tree))) => pending.push(Ok(*tree)),
                Ok(Value::List(elements)) => {
                    out += notation.list[0];
                    schedule(&mut pending, elements, notation.list[1]);
                }
                Ok(node @ Value::Node { operator, operands, .. }) => {
                    let [opener, before_some, before_none, closer] = notation.node;
                    let before = if operands.is_empty() { before_none } else { before_some };
                    out.extend([opener, &self.grammar.operators[*operator], before]);
                    schedule(&mut pending, &node.children(), closer);
                }
            }
        }
        out
    }

    /// The values that the list's trees are made of, each once and after those inside it.
    pub fn in_trees(&self) -> Vec<ValueId> {
        let mut is_used = vec![false; self.values.len()];
        self.roots.iter().for_each(|root| is_used[root.index()] = true);
        for (id, value) in self.values.iter_enumerated().rev() {
            if is_used[id.index()] {
                value.children().iter().for_each(|child| is_used[child.index()] = true);
            }
        }
        self.values.indices().filter(|id| is_used[id.index()]).collect()
    }

    /// How many values printing the list visits.
    pub fn size(&self) -> usize {
        let mut sizes: IndexVec<ValueId, usize> = IndexVec::new();
        let sum = |sizes: &IndexVec<ValueId, usize>, ids: &[ValueId]| {
            ids.iter().map(|&id| sizes[id]).fold(1, usize::saturating_add)
        };
        for value in &self.values {
            sizes.push(sum(&sizes, &value.children()));
        }
        sum(&sizes, &self.roots)
    }

    /// `sexpr`, cut to fit in a message.
    pub fn brief_sexpr(&self) -> String {
        if self.roots.is_empty() { "no tree".to_owned() } else { self.write(&SEXPR, BRIEF_BYTES) }
    }

    /// `fp`, cut to fit in a message.
    pub fn brief_fp(&self) -> String {
        format!("⟨{}⟩", self.write(&FP, BRIEF_BYTES))
    }

    /// The list as an FP object. That type recurses, so this is for small trees.
    #[cfg(test)]
    pub fn object(&self) -> crate::fp::Object {
        use crate::fp::Object::{self, Atom, Sequence};
        let mut objects: IndexVec<ValueId, Object> = IndexVec::new();
        for value in &self.values {
            let children = Sequence(value.children().iter().map(|&child| objects[child].clone()).collect());
            objects.push(match value {
                Value::Leaf { text, .. } => Atom(text.to_string()),
                Value::Node { operator, .. } => {
                    Sequence(vec![Atom(self.grammar.operators[*operator].clone()), children])
                }
                Value::List(_) | Value::Optional(_) => children,
            });
        }
        Sequence(self.roots.iter().map(|&root| objects[root].clone()).collect())
    }
}
