//! Invoices that are numbered within three organisations, with the constraints that
//! `tripline import --mapping levshin` writes for these tables:
//!
//! ```sql
//! CREATE TABLE Org (id INTEGER PRIMARY KEY);
//! CREATE TABLE Inv (id INTEGER PRIMARY KEY, org INTEGER NOT NULL REFERENCES Org, serial INTEGER,
//!                   UNIQUE (org, serial));
//! CREATE TABLE Line (org INTEGER, serial INTEGER, pos INTEGER, PRIMARY KEY (org, serial, pos),
//!                    FOREIGN KEY (org, serial) REFERENCES Inv (org, serial));
//! ```
//!
//! The class `ex:Line_orgNo` marks the rows of `Line` whose `org` is NULL.

use super::Workload;
use super::workload::graph;

const TABLES: [(&str, &[&str]); 3] =
    [("Org", &["id"]), ("Inv", &["id", "org", "serial"]), ("Line", &["org", "serial", "pos"])];

/// The first column of the foreign key has three values. One line refers to no invoice, and the
/// edit gives an invoice a second serial number.
pub(super) fn levshin_key(n: usize) -> Workload {
    let [orgs, invoices, lines] = TABLES;
    let row = |(table, columns): (&str, &[&str]), number: usize, values: &[usize]| {
        let node = format!("ex:{table}{number}");
        let cell = |(column, value)| format!(" . {node} ex:{table}_{column} {value}");
        format!("{node} a ex:{table}") + &columns.iter().zip(values).map(cell).collect::<String>()
    };
    let invoice = |i| row(invoices, i, &[i, i % 3, i]) + " . " + &row(lines, i, &[i % 3, i, 1]);
    let mut triples = graph(3, |i| row(orgs, i, &[i]), "");
    triples.extend(graph(n, invoice, &row(lines, n, &[0, n, 1])));
    Workload {
        extension: "rules",
        constraints: constraints(false),
        reordered: Some(constraints(true)),
        triples,
        edit: "ex:Inv1 ex:Inv_serial -1".into(),
        violations: [1, 2],
    }
}

/// With `is_reversed`, the atoms of each key and foreign key are in the opposite order.
fn constraints(is_reversed: bool) -> String {
    let all = |parts: [Vec<String>; 2]| {
        let mut atoms = parts.concat();
        if is_reversed {
            atoms.reverse();
        }
        atoms.join(", ")
    };
    let key = |table, columns: &[&str]| {
        let body = all([row_atoms(table, "?x", columns), row_atoms(table, "?y", columns)]);
        format!("{body} -> ?x = ?y @bindings(?{})", columns.join(", ?"))
    };
    let foreign_key = |table, columns: &[&str], parent, parent_columns: &[&str]| {
        let nulls: String =
            columns.iter().map(|own| format!("ex:{table}_{own}No(?x) | ")).collect();
        let cell = |(own, variable)| format!("ex:{parent}_{own}(?y, ?{variable})");
        let mut parent_row = vec![format!("ex:{parent}(?y)")];
        parent_row.extend(parent_columns.iter().zip(columns).map(cell));
        let head = all([row_atoms(table, "?x", columns).split_off(1), parent_row]);
        format!("ex:{table}(?x) -> {nulls}EXISTS ?{}, ?y : {head} @bindings()", columns.join(", ?"))
    };
    let not_null = |table, column| format!("ex:{table}(?x), ex:{table}_{column}No(?x) -> FALSE");
    let mut dependencies = vec![
        not_null("Org", "id"),
        not_null("Inv", "id"),
        not_null("Inv", "org"),
        key("Org", &["id"]),
        key("Inv", &["id"]),
        key("Inv", &["org", "serial"]),
        key("Line", &["org", "serial", "pos"]),
        foreign_key("Inv", &["org"], "Org", &["id"]),
        foreign_key("Line", &["org", "serial"], "Inv", &["org", "serial"]),
    ];
    for (table, columns) in TABLES {
        dependencies.extend(columns.iter().map(|column| one_integer_or_null(table, column)));
    }
    let named = |(number, text)| format!("CONSTRAINT c{number}: {text} .\n");
    dependencies.iter().enumerate().map(named).collect()
}

/// The atoms that make `node` a row of the table, with a variable for each of the columns.
fn row_atoms(table: &str, node: &str, columns: &[&str]) -> Vec<String> {
    let cells = columns.iter().map(|column| format!("ex:{table}_{column}({node}, ?{column})"));
    [format!("ex:{table}({node})")].into_iter().chain(cells).collect()
}

fn one_integer_or_null(table: &str, column: &str) -> String {
    let (row, property) = (format!("ex:{table}(?x)"), format!("ex:{table}_{column}"));
    let is_integer = "FILTER(sameTerm(DATATYPE(?v), xsd:integer) && isWellFormed(?v))";
    format!(
        "{row} -> {property}No(?x) | EXISTS ?v : {property}(?x, ?v), {is_integer} ;
         {row}, {property}No(?x), {property}(?x, _) -> FALSE ;
         {row}, {property}(?x, ?a), {property}(?x, ?b) -> ?a = ?b @bindings()"
    )
}
