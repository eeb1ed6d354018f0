//! Checks what the derivation and the table builders have made, and trusts none of them.
