//! Error recovery: finds every independent mistake in a text, and the tokens of a valid text that is close to it.
//!
//! A parser stops at the first token that cannot come next. To go on, recovery *repairs* the stream of tokens. It tries
//! each way to delete, insert or replace one recent token, and takes the one after which the parser reads furthest
//! (Burke and Fisher 1987). In `f(a b) + c` the parser stops at `b`. With `)` put before `b` it stops there again. With
//! `,` it reads to the end, so that is the repair.
//!
//! If no small edit helps, it is *panic mode*, in the form that Röhrich (1980) gave it: skip tokens, and insert the start
//! of a shortest text that would complete the input. In `{ f(a + ? ? ; g(); }` that text is `Name ) ; }`. Once `? ?` is
//! skipped, `Name )` is enough to go on at the `;`.
//!
//! No repair touches a stack, so an ordinary parser can read the repaired tokens, and its tree is as well typed as any.
//! And each choice rests only on what the language allows, so all three parsers choose alike until work runs short.

pub mod bottom_up;
pub mod completion;
pub mod layout;
pub mod outline;
pub mod repair;
pub mod search;
pub mod top_down;
pub mod trial;
