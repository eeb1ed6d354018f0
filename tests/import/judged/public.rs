//! The listed grammars of antlr/grammars-v4, on their own examples.

use std::path::{Path, PathBuf};

use ignore::overrides::OverrideBuilder;
use sac::Grammar;

use crate::common::{corpus, sac_in};

/// The files that `glob` names, apart from those that are expected to fail and those that are not UTF-8.
fn examples(directory: &Path, glob: &str) -> Vec<PathBuf> {
    let (folder, pattern) =
        glob.split_at(glob.find('*').map_or(glob.len(), |star| glob[..star].rfind('/').unwrap_or(0)));
    let folder = directory.join(folder);
    let wanted =
        OverrideBuilder::new(&folder).add(if pattern.is_empty() { "**" } else { pattern }).unwrap().build().unwrap();
    let mut entries = ignore::WalkBuilder::new(&folder);
    entries.standard_filters(false).overrides(wanted).sort_by_file_name(Ord::cmp);
    let is_example = |path: &PathBuf| {
        !path.extension().is_some_and(|extension| extension == "errors" || extension == "tree")
            && !PathBuf::from(format!("{}.errors", path.display())).exists()
            && std::fs::read_to_string(path).is_ok()
    };
    entries.build().flatten().map(ignore::DirEntry::into_path).filter(is_example).collect()
}

#[test]
#[ignore = "needs SAC_CORPUS, SAC_ANTLR, and a checkout of antlr/grammars-v4 at SAC_GRAMMARS"]
fn public_grammars_import_and_read_their_examples_as_antlr_does() {
    let checkout = PathBuf::from(std::env::var_os("SAC_GRAMMARS").unwrap());
    let table = std::fs::read_to_string(corpus("antlr-grammars.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    let mut jobs = Vec::new();
    let mut all_examples = Vec::new();
    for row in &rows {
        let directory = checkout.join(row[0]);
        let paths = row[1].split(' ').map(|name| directory.join(name));
        let is_lexer = |path: &PathBuf| std::fs::read_to_string(path).unwrap().contains("lexer grammar");
        let (lexers, parsers): (Vec<PathBuf>, Vec<PathBuf>) = paths.partition(is_lexer);
        let own = examples(&directory, row[3]);
        let fields = [parsers[0].clone(), lexers.first().cloned().unwrap_or_default(), row[2].into()];
        jobs.push(fields.iter().chain(&own).map(|path| path.display().to_string()).collect::<Vec<_>>().join("\t"));
        all_examples.push(own);
    }
    let mut readings = super::antlr(&jobs).into_iter();
    let mut compared = 0;
    let mut refused = Vec::new();
    let mut faults = Vec::new();
    for (row, examples) in rows.iter().zip(all_examples) {
        let readings: Vec<_> = readings.by_ref().take(examples.len()).collect();
        let arguments: Vec<&str> = ["import", "--start", row[2]].into_iter().chain(row[1].split(' ')).collect();
        let import = sac_in(&checkout.join(row[0]), &arguments, b"");
        if import.status != 0 {
            refused.push(row[0]);
            continue;
        }
        let parser = Grammar::read(&import.stdout).unwrap().parser().unwrap();
        faults.extend(readings.iter().all(Option::is_none).then(|| format!("{}: ANTLR has read no example", row[0])));
        for (path, reading) in examples.iter().zip(&readings).filter_map(|(path, it)| Some((path, it.as_ref()?))) {
            let nodes = reading.compare(&parser, &std::fs::read_to_string(path).unwrap(), false);
            let fault = nodes.and_then(|nodes| super::antlr::nests(reading, &nodes)).err();
            faults.extend(fault.map(|fault| format!("{}: {fault}", path.display())));
            compared += 1;
        }
    }
    println!("{} of {} import, with {compared} examples; refused: {refused:?}", rows.len() - refused.len(), rows.len());
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(20 * refused.len() <= rows.len() && compared > rows.len());
}
