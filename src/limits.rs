//! Every bound on Sac's work. They count steps and sizes, never seconds.
//!
//! `docs/limits.md` lists those that an error can name. The comment of any other says "No error names it."

/// Bytes in a grammar file.
pub const GRAMMAR_BYTES: usize = 16 << 20;
/// Groups, templates and regex groups inside one another.
pub const GRAMMAR_NESTING: usize = 64;
/// Items in one alternative.
pub const ALTERNATIVE_ITEMS: usize = 500;
/// Terminals in a grammar.
pub const TERMINALS: usize = 10_000;
/// Operands that an annotation, or a whole nonterminal, takes from before itself.
pub const PREFIX_OPERANDS: usize = 255;
/// A nonterminal that yields more operands than this is summarised as a run.
pub const SEPARATE_OPERANDS: usize = 128;
/// States of the lexer's automaton.
pub const DFA_STATES: usize = 20_000;
/// Bytes of memory for building the lexer's automaton.
pub const DFA_BYTES: usize = 32 << 20;
/// Bytes at the start of a file in which `$encoding` may match.
#[cfg(feature = "cli")]
pub const DECLARATION_BYTES: usize = 1_024;
/// Nodes in one e-graph.
pub const EGRAPH_NODES: usize = 100_000;
/// Depth of an FP term that is simplified as a whole.
pub const TERM_DEPTH: usize = 1_200;
/// Uses of laws in one explanation, times the size of its term.
#[cfg(feature = "cli")]
pub const EXPLANATION_SIZE: usize = 250_000;
/// Variants of one alternative when its groups are multiplied out for precedence.
pub const VARIANTS: usize = 1_024;
/// Steps spent on making a grammar LL(1).
pub const TRANSFORMATION_STEPS: usize = 20_000_000;
/// Steps that the LL(1) transformation spends on one choice before that counts as a conflict. No error names it.
pub const CHOICE_STEPS: usize = 400_000;
/// The LL(1) parser may read on before it chooses between alternatives that start alike. This is how often a production
/// may be open inside itself meanwhile, as `A` is in `((a))`. Past it, the choice is a conflict. No error names it.
pub const CHOICE_NESTING: usize = 3;
/// Nodes whose building may wait for such a choice. Past it, the choice is a conflict. No error names it.
pub const CHOICE_DELAYS: usize = 16;
/// Steps of the certificate for an LL(1) table. Past them the table is not used, which is a conflict. No error names it.
pub const LL1_CHECK_STEPS: usize = 50_000_000;
/// Symbols on top of the stack that the certificate looks at for one rule, with the same effect. No error names it.
pub const LL1_CHECK_DEPTH: usize = 1_000;
/// Steps that `sac parse --trace` shows.
#[cfg(feature = "cli")]
pub const TRACE_STEPS: usize = 10_000;
/// Conflicts that one run reports.
pub const CONFLICTS: usize = 10;
/// Entries in the table that `sac table` prints.
#[cfg(feature = "cli")]
pub const PRINTED_CELLS: usize = 2_000_000;
/// Cells of the LL(1) table.
pub const TABLE_CELLS: usize = 128_000_000;
/// Steps of the reference parser on one input.
pub const REFERENCE_STEPS: usize = 20_000_000;
/// Items that it may keep. With them it also runs out of steps.
pub const REFERENCE_ITEMS: usize = 4_000_000;
/// Tokens in an example program.
pub const EXAMPLE_TOKENS: usize = 2_000;
/// Steps of one search for an example program.
pub const EXAMPLE_STEPS: usize = 2_000_000;
/// Programs that `sac diff` and `--against` enumerate for one entry point. Four times as many may be combined.
/// No error names it.
#[cfg(feature = "cli")]
pub const SEARCH_PROGRAMS: usize = 5_000;
/// Tokens by which an enumerated program may be longer than the shortest one. No error names it.
#[cfg(feature = "cli")]
pub const SEARCH_TOKENS: usize = 40;
/// Steps that `sac diff` spends on parsing the inputs of one entry point. The inputs aimed at the edit may take half as
/// many again, and shortening one a quarter. No error names it.
#[cfg(feature = "cli")]
pub const DIFF_STEPS: usize = 16_000_000;
/// Steps of `sac import` in expanding Menhir's parameters and `%inline`, or one LBNF `define`.
#[cfg(feature = "cli")]
pub const IMPORT_STEPS: usize = 2_000_000;
/// Steps that a parser may take within one rule without reading a token.
pub const SILENT_STEPS: usize = 100_000;
/// Brackets inside one another in a tables file.
pub const TABLES_NESTING: usize = 400;
/// Steps of the search for a tree's text, and how many more each node and leaf of the tree allows.
pub const PRINT_STEPS: usize = 20_000_000;
pub const PRINT_STEPS_PER_TREE: usize = 400;
/// Layouts that the formatter tries for one text.
pub const FORMAT_ATTEMPTS: usize = 200;
/// Columns past which it indents no further, so that a text stays in proportion to its source. No error names it.
pub const FORMAT_INDENTATION: usize = 120;
/// Bytes in the name of one instance of a rule with parameters, and in the text of all instances.
pub const INSTANCE_NAME_BYTES: usize = 2_000;
pub const INSTANCE_BYTES: usize = 2 << 20;
/// A set of flags is one word.
pub const FLAGS: usize = 64;
/// Items in all the copies of rules for flags, `!` and `^`.
pub const SPECIALISED_ITEMS: usize = 1_000_000;
/// Bytes in a pattern when its fragments are written out.
pub const PATTERN_BYTES: usize = 1 << 20;
/// Steps for multiplying out groups and `?`.
pub const EXPANSION_STEPS: usize = 20_000_000;
/// States of the LR automaton, and items in all their closures.
pub const LR_STATES: usize = 100_000;
pub const LR_ITEMS: usize = 20_000_000;
/// Memory for its items and transitions.
pub const LR_BYTES: usize = 600 << 20;
/// Steps of all the searches for examples of one grammar's LR conflicts or ambiguous inputs. No error names it.
pub const COUNTEREXAMPLE_STEPS: usize = 20_000_000;
/// Tokens in a pattern or a template, nodes inside one another in it, and the ways to read it.
pub const PATTERN_TOKENS: usize = 1_000;
pub const PATTERN_DEPTH: usize = 200;
pub const PATTERN_READINGS: usize = 5_000;
/// Steps of matching a pattern, and how many more each byte of the text allows.
pub const MATCH_STEPS: usize = 100_000_000;
pub const MATCH_STEPS_PER_BYTE: usize = 1_000;
/// Bytes of a rewritten text, and how many more each byte of the old text and of the templates allows.
pub const REWRITE_BYTES: usize = 2_000_000;
pub const REWRITE_GROWTH: usize = 8;
/// Bytes of one request to the playground.
#[cfg(feature = "cli")]
pub const PLAY_BYTES: usize = 2_000_000;
/// Diagnostics that it shows for each text.
#[cfg(feature = "cli")]
pub const PLAY_REPORTS: usize = 20;
/// Characters that it shows of one table, trace or tree.
#[cfg(feature = "cli")]
pub const PLAY_CHARACTERS: usize = 200_000;
