//! Reads any text as a grammar, and checks it if it reads.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let diagnostics = sac::Grammar::read(text).map_or_else(|error| error.diagnostics().to_vec(), |read| read.check());
    for diagnostic in diagnostics {
        assert_ne!(diagnostic.code(), "internal", "{}", diagnostic.render("fuzz.sac", text));
        assert!(diagnostic.render("fuzz.sac", text).starts_with("fuzz.sac:"));
    }
});
