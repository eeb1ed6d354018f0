//! Markdown tables that also line up in a terminal.

/// The first row is the heading. A table with nothing under it is not printed.
pub fn print(title: &str, rows: &[Vec<String>]) {
    if rows.len() < 2 || rows[0].len() < 2 {
        return;
    }
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    println!("\n{title}\n");
    for (index, row) in rows.iter().enumerate() {
        let pad = |(column, (cell, &width)): (usize, (&String, &usize))| match column {
            0 => format!("{cell:width$}"),
            _ => format!("{cell:>width$}"),
        };
        println!("| {} |", row.iter().zip(&widths).enumerate().map(pad).collect::<Vec<_>>().join(" | "));
        if index == 0 {
            let rules: Vec<String> = widths[1..].iter().map(|width| "-".repeat(width + 1) + ":").collect();
            println!("|{}|{}|", "-".repeat(widths[0] + 2), rules.join("|"));
        }
    }
}
