//! Tells the tests whether outside data is at hand, so that those that need it show as ignored without it.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=SAC_CORPUS");
    if std::env::var_os("SAC_CORPUS").is_some_and(|path| !path.is_empty()) {
        println!("cargo::rustc-cfg=corpus");
    }
}
