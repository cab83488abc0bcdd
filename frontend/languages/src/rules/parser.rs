//! The statements of a rules file.

use indexmap::IndexMap;
use itertools::Itertools;
use tripline_engine::program::{
    Aggregate, Atom, Dependency, Derivation, Function, Literal, Message, Relation, Rule, Severity,
    Variable, Window,
};
use tripline_engine::{Program, Term};

use super::named;
use super::tree::{Annotations, Document, Places, Statement};
use crate::clock::Clock;
use crate::syntax::{File, Parsed, Scanner, Span};

const ANNOTATIONS: [&str; 8] =
    ["kind", "severity", "message", "text", "focus", "path", "value", "bindings"];

/// Parses a file. Its relations are made in `program`, apart from those of other files.
pub(super) fn parse(file: &File, program: &mut Program, clock: &mut Clock) -> Parsed<Document> {
    let mut parser = Parser {
        scanner: Scanner::new(file),
        program,
        clock,
        relations: IndexMap::new(),
        places: Places::default(),
        hidden: Vec::new(),
        negated: Vec::new(),
        flaws: Vec::new(),
    };
    let mut statements = Vec::new();
    parser.scanner.declarations()?;
    while !parser.scanner.at_end() {
        statements.push(parser.statement()?);
        parser.scanner.expect(
            ".",
            "put commas between the parts of a statement, and a full stop at its end",
        )?;
        parser.scanner.declarations()?;
    }
    Ok(Document {
        prefixes: parser.scanner.prefixes(),
        statements,
        flaws: parser.flaws,
        relations: parser.relations,
    })
}

pub(super) struct Parser<'t, 'p> {
    pub(super) scanner: Scanner<'t>,
    program: &'p mut Program,
    pub(super) clock: &'p mut Clock,
    relations: IndexMap<String, (Relation, Vec<(Span, usize)>)>,
    /// Those of the formula being read.
    places: Places,
    /// The variables that the parser made up for it.
    hidden: Vec<Variable>,
    /// The variables after a `NOT` without braces, which the rest of the formula must bind.
    pub(super) negated: Vec<Variable>,
    /// What is probably a slip, and is let pass.
    pub(super) flaws: Vec<crate::Diagnostic>,
}

impl Parser<'_, '_> {
    fn statement(&mut self) -> Parsed<Statement> {
        let (mark, start) = (self.scanner.mark(), self.scanner.position());
        if self.scanner.eat_keyword("CONSTRAINT") && !self.scanner.sees("(") {
            return self.constraint();
        }
        self.scanner.rewind(mark);
        if let Some(named) = named::parse(&mut self.scanner)? {
            return Ok(Statement::Named(named, self.annotations()?, self.places_since(start)));
        }
        let word = self.scanner.peek_word();
        let statements = named::names().chain(["CONSTRAINT", "PREFIX"]);
        self.rule().map_err(|error| match word.starts_with(char::is_uppercase) {
            true => error.suggest(word, statements.filter(|name| *name != word)),
            false => error,
        })
    }

    fn rule(&mut self) -> Parsed<Statement> {
        let start = self.scanner.position();
        let mut heads = vec![self.atom()?];
        let span = self.scanner.since(start);
        let has_more = self.scanner.sees(",");
        while self.scanner.eat(",")
            && let Ok(next) = self.atom()
        {
            heads.push(next);
        }
        if self.scanner.sees("->") || has_more && !self.scanner.sees(":-") {
            let error = self.scanner.file.error(span, "a constraint needs a name");
            return Err(error.help("start it with `CONSTRAINT name:`"));
        }
        let (relation, head) = match &heads[..] {
            [Atom::Derived(relation, head)] => (relation.clone(), head.clone()),
            _ => return self.derivation(heads, start),
        };
        let body = if self.scanner.eat(":-") { self.conjunction()? } else { Vec::new() };
        self.check_negated(&[])?;
        let mut rule = Rule::new(&relation, head, body, self.scanner.file.source(start));
        rule.window = self.window()?;
        rule.is_monotone = self.scanner.eat("@");
        if rule.is_monotone {
            self.scanner
                .keyword(&["monotone"], "that is the only annotation of a relation's rule")?;
        }
        Ok(Statement::Rule(rule, self.places_since(start)))
    }

    /// The rest of a rule that derives triples.
    fn derivation(&mut self, heads: Vec<Atom>, start: usize) -> Parsed<Statement> {
        let (file, span) = (self.scanner.file, self.scanner.since(start));
        let triple = |head: Atom| match head {
            Atom::Triple(args) => Ok(args),
            Atom::Quad(_) => Err(file
                .error(span.clone(), "a derived triple belongs to no named graph")
                .help("leave out the fourth argument")),
            Atom::Derived(..) => Err(file
                .error(span.clone(), "only triples can share a body")
                .help("give each relation a rule of its own")),
        };
        let heads = heads.into_iter().map(triple).collect::<Parsed<_>>()?;
        let body = if self.scanner.eat(":-") { self.conjunction()? } else { Vec::new() };
        self.check_negated(&[])?;
        let name = file.text[span].split_whitespace().join(" ");
        let mut derivation = Derivation::new(&name, heads, body, file.source(start));
        while self.scanner.eat("@") {
            let help = r#"a rule for triples can have @name("adults") and @order(2)"#;
            if self.scanner.keyword(&["name", "order"], help)? == "name" {
                self.scanner.expect("(", help)?;
                derivation.name = self.scanner.string()?;
                self.scanner.expect(")", help)?;
                continue;
            }
            let at = self.scanner.position();
            derivation.order = match &self.in_brackets(Self::number, help)?[..] {
                [own] => [Term::integer(0), own.clone()],
                [group, own] => [group.clone(), own.clone()],
                _ => {
                    return Err(file
                        .error(self.scanner.since(at), "@order takes one number, or two")
                        .help(help));
                }
            };
        }
        Ok(Statement::Derivation(derivation, self.places_since(start)))
    }

    fn number(&mut self) -> Parsed<Term> {
        let (unexpected, term) = (self.scanner.unexpected("a number"), self.scanner.term()?);
        Function::IsNumeric.of([&term]).holds(&|_| None).then_some(term).ok_or(unexpected)
    }

    /// `ORDER BY DESC(?a) ?b OFFSET 1 LIMIT 3 PER ?c`, or any part of that.
    fn window(&mut self) -> Parsed<Option<Window>> {
        let help = "write it like `ORDER BY DESC(?n) ?x LIMIT 3`";
        let mut window = Window::default();
        if self.scanner.eat_keyword("ORDER") {
            self.scanner.keyword(&["BY"], help)?;
            while window.order.is_empty()
                || self.scanner.sees_variable()
                || self.scanner.sees_keyword("DESC")
            {
                let descending = self.scanner.eat_keyword("DESC");
                if descending {
                    self.scanner.expect("(", help)?;
                }
                window.order.push((self.variable()?, descending));
                if descending {
                    self.scanner.expect(")", help)?;
                }
            }
        }
        let mut count =
            |keyword| self.scanner.eat_keyword(keyword).then(|| self.scanner.integer()).transpose();
        let (offset, limit) = (count("OFFSET")?, count("LIMIT")?);
        (window.offset, window.limit) =
            (offset.unwrap_or(0) as usize, limit.map(|limit| limit as usize));
        if self.scanner.eat_keyword("PER") {
            window.per = self.variables()?;
        }
        Ok((window != Window::default()).then_some(window))
    }

    fn constraint(&mut self) -> Parsed<Statement> {
        let start = self.scanner.position();
        let help = "a constraint looks like `CONSTRAINT name: body -> head .`";
        let name =
            self.scanner.name()?.ok_or_else(|| self.scanner.unexpected("a name").help(help))?;
        let span = self.scanner.since(start);
        self.scanner.expect(":", help)?;
        let mut dependencies = vec![self.dependency()?];
        while self.scanner.eat(";") {
            dependencies.push(self.dependency()?);
        }
        Ok(Statement::Constraint { name, span, dependencies })
    }

    fn dependency(&mut self) -> Parsed<(Dependency, Annotations, Places)> {
        let start = self.scanner.position();
        let body = if self.scanner.sees("->") { Vec::new() } else { self.conjunction()? };
        self.scanner.expect(
            "->",
            "the parts of the body have commas between them; then come `->` and the head",
        )?;
        self.check_negated(&[])?;
        let mut dependency = Dependency::new(body, Vec::new());
        let given = dependency.body_variables();
        loop {
            dependency.head.push(self.branch(&given)?);
            if !self.scanner.eat("|") {
                break;
            }
        }
        let mut dependency = Dependency::new(dependency.body, dependency.head);
        dependency.report.bindings.retain(|variable| !self.hidden.contains(variable));
        dependency.report.focus = dependency.report.bindings.first().map(Into::into);
        Ok((dependency, self.annotations()?, self.places_since(start)))
    }

    /// One branch of a head, which must declare each variable that is not `given` by the body.
    fn branch(&mut self, given: &[Variable]) -> Parsed<Vec<Literal>> {
        let start = self.scanner.position();
        let declared = self.existentials()?;
        if let Some(variable) = declared.iter().find(|variable| given.contains(variable)) {
            let error = self
                .scanner
                .file
                .error(self.scanner.since(start), format!("the body already binds {variable}"));
            return Err(error.help("take it out of EXISTS, or give the new variable another name"));
        }
        let branch = self.conjunction()?;
        self.check_negated(given)?;
        let is_known =
            |v: &&Variable| [given, &declared, &self.hidden].iter().any(|known| known.contains(v));
        let results = branch.iter().filter_map(|literal| match literal {
            Literal::Bind(_, result) | Literal::Aggregate(Aggregate { result, .. }) => Some(result),
            _ => None,
        });
        let results: Vec<&Variable> = results.collect();
        let mut used = branch.iter().flat_map(Literal::direct_variables);
        match used.find(|variable| !is_known(variable) && !results.contains(variable)) {
            None => Ok(branch),
            Some(variable) => Err(self
                .unbound(variable)
                .help(format!("use it in the body, or declare it with `EXISTS {variable} :`"))),
        }
    }

    fn check_negated(&mut self, given: &[Variable]) -> Parsed<()> {
        let negated = std::mem::take(&mut self.negated);
        let help =
            "NOT gives no values: bind it in another atom, write `_`, or put braces after NOT";
        let unbound = negated.iter().find(|v| !given.contains(v) && !self.hidden.contains(v));
        unbound.map_or(Ok(()), |variable| Err(self.unbound(variable).help(help)))
    }

    fn annotations(&mut self) -> Parsed<Annotations> {
        let mut annotations = Annotations::default();
        while self.scanner.eat("@") {
            let help = r#"annotations look like @severity(warning) or @message("{?x} is wrong")"#;
            let name = self.scanner.keyword(&ANNOTATIONS, help)?;
            self.scanner.expect("(", help)?;
            let is_empty = self.scanner.sees(")");
            match name {
                "kind" => annotations.kind = Some(self.scanner.string()?),
                "message" | "text" => {
                    annotations.message = Some(Message::parse(&self.scanner.string()?));
                    annotations.has_bare_strings = name == "text";
                }
                "severity" => {
                    let name = self.scanner.keyword(&Severity::ALL.map(Severity::name), help)?;
                    annotations.severity = Severity::ALL.into_iter().find(|s| s.name() == name);
                }
                "focus" => annotations.focus = Some((!is_empty).then(|| self.arg()).transpose()?),
                "path" => annotations.path = Some((!is_empty).then(|| self.arg()).transpose()?),
                "value" => annotations.value = Some((!is_empty).then(|| self.arg()).transpose()?),
                _ => {
                    annotations.bindings =
                        Some(if is_empty { Vec::new() } else { self.variables()? })
                }
            }
            self.scanner.expect(")", help)?;
        }
        Ok(annotations)
    }

    pub(super) fn variable(&mut self) -> Parsed<Variable> {
        let start = self.scanner.position();
        let variable = self.scanner.variable()?;
        self.places.variables.entry(variable.clone()).or_insert(self.scanner.since(start));
        Ok(variable)
    }

    /// A variable that the file does not mention.
    pub(super) fn hidden_variable(&mut self) -> Variable {
        let mut name = format!("count{}", self.hidden.len() + 1);
        while self.scanner.file.text.contains(&name) {
            name.push('_');
        }
        self.hidden.push(Variable::new(&name));
        Variable::new(&name)
    }

    fn unbound(&self, variable: &Variable) -> crate::Diagnostic {
        let span = self.places.variables[variable].clone();
        self.scanner.file.error(span, format!("nothing binds {variable}")).label("has no value")
    }

    pub(super) fn relation(&mut self, name: &str, span: Span, arity: usize) -> Relation {
        let entry = self.relations.entry(name.to_owned());
        let (relation, uses) = entry.or_insert_with(|| (self.program.relation(name), Vec::new()));
        uses.push((span, arity));
        relation.clone()
    }

    fn places_since(&mut self, start: usize) -> Places {
        self.hidden.clear();
        Places { whole: self.scanner.since(start), ..std::mem::take(&mut self.places) }
    }
}
