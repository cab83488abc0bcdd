//! The grammar of the paper's Appendix A, with comments, `BASE`, and sections that can be left out.

use tripline_engine::Term;

use super::tree::{Class, Description, Entry, Line, Property, RangeType, Requirement, Section};
use crate::Diagnostic;
use crate::clock::Clock;
use crate::sparql::{self, Clause};
use crate::syntax::{File, Parsed, Scanner};

const REQUIREMENTS: [&str; 8] =
    ["MIN", "MAX", "PARTIAL", "TOTAL", "DOMAIN", "RANGE", "PATH", "SUBPROPERTY"];
const RANGE_TYPES: [&str; 4] = ["IRI", "BNODE", "RESOURCE", "LITERAL"];

pub(super) fn parse(
    file: &File,
    warnings: &mut Vec<Diagnostic>,
    clock: &mut Clock,
) -> Parsed<Description> {
    let mut parser = Parser { scanner: Scanner::new(file), warnings, clock };
    let mut description = Description::default();
    let mut seen = Vec::new();
    parser.scanner.declarations()?;
    while !parser.scanner.at_end() {
        let start = parser.scanner.position();
        let help = "a section starts like `OWA CLASSES {`, `OWA PROPERTIES {` or `USER {`";
        let first = parser.scanner.keyword(&["OWA", "CWA", "USER"], help)?;
        let closed_at = (first == "CWA").then_some(start);
        let name = if first == "USER" {
            first
        } else {
            parser.scanner.keyword(&["CLASSES", "PROPERTIES"], help)?
        };
        if seen.contains(&name) {
            let error = file.error(parser.scanner.since(start), format!("a second {name} section"));
            return Err(error.help("move its contents into the first"));
        }
        seen.push(name);
        match name {
            "USER" => description.user = parser.block(Parser::question)?,
            "CLASSES" => {
                description.classes = Section { closed_at, items: parser.block(Parser::class)? }
            }
            _ => {
                description.properties =
                    Section { closed_at, items: parser.block(Parser::global_line)? }
            }
        }
        parser.scanner.declarations()?;
    }
    description.prefixes = parser.scanner.prefixes();
    Ok(description)
}

struct Parser<'t, 'w> {
    scanner: Scanner<'t>,
    warnings: &'w mut Vec<Diagnostic>,
    clock: &'w mut Clock,
}

impl Parser<'_, '_> {
    /// A query with the answer that it must have.
    fn question(&mut self) -> Parsed<Clause> {
        let expected =
            self.scanner.keyword(&["TRUE", "FALSE"], "write it like `FALSE ASK { pattern };`")?;
        let clause = sparql::ask(&mut self.scanner, self.clock, expected == "TRUE")?;
        self.scanner.eat(";");
        Ok(clause)
    }

    fn block<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let open = self.scanner.position();
        self.scanner.expect("{", "the contents stand between `{` and `}`")?;
        let mut items = Vec::new();
        while !self.scanner.eat("}") {
            if self.scanner.at_end() {
                let error = self.scanner.file.error(open..open + 1, "this `{` is never closed");
                return Err(error.label("opened here").help("add the missing `}`"));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn class(&mut self) -> Parsed<Class> {
        let at = self.scanner.position();
        let help =
            "a class starts like `OWA CLASS ex:Person {`; with CWA it allows no other properties";
        let closed = self.scanner.keyword(&["OWA", "CWA"], help)? == "CWA";
        let singleton = self.scanner.keyword(&["CLASS", "SINGLETON"], help)? == "SINGLETON";
        if singleton {
            self.scanner.keyword(&["CLASS"], help)?;
        }
        let name = self.scanner.iri("a class")?;
        let mut subclasses = Vec::new();
        if !self.scanner.peek_word().is_empty() {
            self.scanner.keyword(&["SUBCLASS"], "after the class comes `SUBCLASS` or `{`")?;
            subclasses = self.scanner.separated(",", |scanner| scanner.iri("a class"))?;
        }
        Ok(Class { at, name, closed, singleton, subclasses, entries: self.block(Self::entry)? })
    }

    fn entry(&mut self) -> Parsed<Entry> {
        let at = self.scanner.position();
        if !self.scanner.eat_keyword("KEY") {
            let word = self.scanner.peek_word();
            return self.line().map(Entry::Line).map_err(|error| error.suggest(word, ["KEY"]));
        }
        let mut properties = vec![self.property()?];
        while self.scanner.eat(",") {
            properties.push(self.property()?);
        }
        self.scanner
            .expect(";", "a key is a list of properties, with commas, that ends with `;`")?;
        Ok(Entry::Key { at, properties })
    }

    fn global_line(&mut self) -> Parsed<Line> {
        if self.scanner.sees_keyword("KEY") {
            return Err(self
                .scanner
                .unexpected("a property")
                .help("a KEY belongs in a CLASS block"));
        }
        self.line()
    }

    fn line(&mut self) -> Parsed<Line> {
        let mut requirements = Vec::new();
        if !self.scanner.sees_iri() {
            requirements = self.scanner.separated(",", |s| Ok((s.position(), requirement(s)?)))?;
        }
        if REQUIREMENTS.iter().any(|keyword| self.scanner.sees_keyword(keyword)) {
            return Err(self.scanner.missing("`,`").help("put a comma between two constraints"));
        }
        let property = self.property()?;
        let at = self.scanner.position();
        if self.scanner.eat_keyword("SUBPROPERTY") {
            requirements.push((at, Requirement::Subproperty(properties(&mut self.scanner, ",")?)));
        }
        self.scanner.expect(";", "each line has one property and ends with `;`")?;
        Ok(Line { requirements, property })
    }

    fn property(&mut self) -> Parsed<Property> {
        let at = self.scanner.position();
        let mut name = self.scanner.iri("a property")?;
        let written = &self.scanner.file.text[self.scanner.since(at)];
        // A prefixed name may hold colons, so the one before the range type can end up inside it.
        let (stem, ending) = written.rsplit_once(':').unwrap_or_default();
        let swallowed = stem.contains(':') && !written.starts_with('<');
        if swallowed && RANGE_TYPES.contains(&ending) {
            let message = format!("`:{ending}` is read as part of the property's name");
            let warning = Diagnostic::warning(self.scanner.file, self.scanner.since(at), message);
            self.warnings
                .push(warning.help(format!("for a range type, write `{stem} : {ending}`")));
        }
        let colon_in_name = swallowed
            && ending.is_empty()
            && RANGE_TYPES.iter().any(|t| self.scanner.sees_keyword(t));
        if colon_in_name {
            name =
                Term::iri(name.as_iri().and_then(|iri| iri.strip_suffix(':')).unwrap_or_default());
        }
        let has_type = colon_in_name || self.scanner.eat(":");
        Ok(Property {
            at,
            name,
            range_type: has_type.then(|| range_type(&mut self.scanner)).transpose()?,
        })
    }
}

fn requirement(scanner: &mut Scanner) -> Parsed<Requirement> {
    let help = "a line looks like `MIN(1), RANGE(ex:Course) ex:takes : IRI;`";
    Ok(match scanner.keyword(&REQUIREMENTS, help)? {
        "MIN" => Requirement::Min(bracketed(scanner, "MIN(1)", Scanner::integer)?),
        "MAX" => Requirement::Max(bracketed(scanner, "MAX(3)", Scanner::integer)?),
        "PARTIAL" => Requirement::Partial,
        "TOTAL" => Requirement::Total,
        "DOMAIN" => {
            Requirement::Domain(bracketed(scanner, "DOMAIN(ex:Person)", |s| s.iri("a class"))?)
        }
        "RANGE" => {
            Requirement::Range(bracketed(scanner, "RANGE(ex:Course)", |s| s.iri("a class"))?)
        }
        "PATH" => Requirement::Path(bracketed(scanner, "PATH(ex:p/ex:q)", |s| properties(s, "/"))?),
        _ => Requirement::Subproperty(bracketed(scanner, "SUBPROPERTY(ex:p, ex:q)", |s| {
            properties(s, ",")
        })?),
    })
}

fn range_type(scanner: &mut Scanner) -> Parsed<RangeType> {
    let help = "for a datatype write LITERAL(xsd:integer), and for a class RANGE(ex:C) before the property";
    Ok(match scanner.keyword(&RANGE_TYPES, help)? {
        "IRI" => RangeType::Iri,
        "BNODE" => RangeType::Blank,
        "RESOURCE" => RangeType::Resource,
        _ if !scanner.sees("(") => RangeType::Literal(None),
        _ => RangeType::Literal(Some(bracketed(scanner, "LITERAL(xsd:integer)", |s| {
            s.iri("a datatype")
        })?)),
    })
}

fn properties(scanner: &mut Scanner, separator: &str) -> Parsed<Vec<Term>> {
    scanner.separated(separator, |scanner| scanner.iri("a property"))
}

fn bracketed<'t, T>(
    scanner: &mut Scanner<'t>,
    example: &str,
    inside: impl FnOnce(&mut Scanner<'t>) -> Parsed<T>,
) -> Parsed<T> {
    let help = format!("write it like {example}");
    scanner.expect("(", &help)?;
    let value = inside(scanner)?;
    scanner.expect(")", &help)?;
    Ok(value)
}
