//! What other crates and the user's own code may put around a generated file. This is the start of a crate that
//! `main.rs` makes. Each impl is allowed in any crate, and takes away the only candidate that inference would rely on.

use std::borrow::{Borrow, Cow};
use std::cmp::Ordering;
use std::ops::*;

#[derive(Clone, Copy)]
pub struct Other;

/// `impl Trait for Type`, for each of the types, with methods that are never called.
macro_rules! each {
    ($name:path, $body:tt for $($type:ty),*) => { $(impl $name for $type $body)* };
}

macro_rules! compared {
    ($($type:ty),*) => {
        each!(PartialEq<Other>, { fn eq(&self, _: &Other) -> bool { loop {} } } for $($type),*);
        each!(PartialOrd<Other>, { fn partial_cmp(&self, _: &Other) -> Option<Ordering> { loop {} } } for $($type),*);
        $(impl From<Other> for $type { fn from(_: Other) -> Self { loop {} } })*
    };
}

macro_rules! arithmetic {
    ($($name:ident $method:ident $assign:ident $assigning:ident,)*) => {$(
        each!($name<Other>, { type Output = Other; fn $method(self, _: Other) -> Other { loop {} } }
            for u8, u16, u32, u64, usize, i32, i64, isize, bool, String);
        each!($assign<Other>, { fn $assigning(&mut self, _: Other) {} }
            for u8, u16, u32, u64, usize, i32, i64, isize, bool, String);
    )*};
}

compared!(u8, u16, u32, u64, usize, i32, i64, isize, bool, char, String, &str, &[u8], Vec<u8>, Vec<u16>, Cow<'_, str>);
compared!(Option<u16>, Option<usize>, Option<char>);
arithmetic! {
    Add add AddAssign add_assign,
    Sub sub SubAssign sub_assign,
    Mul mul MulAssign mul_assign,
    Div div DivAssign div_assign,
    Rem rem RemAssign rem_assign,
    BitAnd bitand BitAndAssign bitand_assign,
    BitOr bitor BitOrAssign bitor_assign,
    BitXor bitxor BitXorAssign bitxor_assign,
    Shl shl ShlAssign shl_assign,
    Shr shr ShrAssign shr_assign,
}
each!(Add<&Other>, { type Output = String; fn add(self, _: &Other) -> String { loop {} } } for String);
each!(AddAssign<&Other>, { fn add_assign(&mut self, _: &Other) {} } for String);
each!(PartialEq<Other>, { fn eq(&self, _: &Other) -> bool { loop {} } } for str, [u8], [u16]);
each!(AsRef<Other>, { fn as_ref(&self) -> &Other { loop {} } } for str, String, [u8], [u16], [u32], Cow<'_, str>);
each!(Borrow<Other>, { fn borrow(&self) -> &Other { loop {} } } for str, String, u16, u32, usize, (u32, usize));
each!(Index<Other>, { type Output = Other; fn index(&self, _: Other) -> &Other { loop {} } } for [u8], [u16], [u32], str);
each!(Extend<Other>, { fn extend<I: IntoIterator<Item = Other>>(&mut self, _: I) {} } for String, Vec<u16>, Vec<usize>);
each!(FromIterator<Other>, { fn from_iter<I: IntoIterator<Item = Other>>(_: I) -> Self { loop {} } } for String, Vec<u16>);
each!(std::iter::Sum<Other>, { fn sum<I: Iterator<Item = Other>>(_: I) -> Self { loop {} } } for u32, u64, usize);

/// Whatever is declared after this in the crate sees these macros in place of the standard ones.
macro_rules! shadow {
    ($($name:ident)*) => { $(#[allow(unused_macros)] macro_rules! $name { () => {}; })* };
}
shadow!(assert assert_eq assert_ne cfg debug_assert debug_assert_eq debug_assert_ne format matches panic todo);
shadow!(unimplemented unreachable vec write writeln);

/// The names of the prelude, for the modules that include a parser.
#[allow(dead_code, non_camel_case_types)]
mod shadows {
    macro_rules! types {
        ($($name:ident)*) => { $(pub struct $name;)* };
    }
    types!(Box Clone Copy Debug Default Drop Eq Err Fn From Into Iterator None Ok Option PartialEq Result Sized Some);
    types!(String Vec drop str u8 u16 u32 usize);
    pub mod core {}
    pub mod std {}
}
