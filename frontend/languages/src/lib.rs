//! Compiles constraint languages to a [`Program`], and prints a program back as rules.

mod diagnostic;
mod formulas;
mod rdd;
mod rules;
mod syntax;

use tripline_engine::Program;
use tripline_engine::vocab::{rdf, xsd};

pub use diagnostic::Diagnostic;
pub use rdd::Resources;
pub use rules::{expand_counts, to_rules};
use syntax::File;

/// A language in which constraints are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// RDF Data Descriptions.
    Rdd,
    /// tripline's own rules and dependencies.
    Rules,
}

impl Language {
    /// The language of files with this extension, in any letter case.
    pub fn from_extension(extension: &str) -> Option<Self> {
        match extension.to_ascii_lowercase().as_str() {
            "rdd" => Some(Self::Rdd),
            "rules" => Some(Self::Rules),
            _ => None,
        }
    }
}

/// Compiles any number of files, in any languages, to one program.
///
/// ```
/// use tripline_languages::{Compiler, Language};
///
/// let text = "PREFIX ex: <http://example.org/>
///             OWA CLASSES { OWA CLASS ex:Student { TOTAL ex:matric; } }";
/// let program = Compiler::new().add(Language::Rdd, "campus.rdd", text)?.finish();
/// assert_eq!(program.constraints()[0].name, "ex:Student TOTAL ex:matric");
/// # Ok::<(), tripline_languages::Diagnostic>(())
/// ```
#[derive(Debug, Default)]
pub struct Compiler {
    program: Program,
    warnings: Vec<Diagnostic>,
    resources: Resources,
}

impl Compiler {
    /// A compiler that has read nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets what the `PROPERTIES` sections of later RDD files range over.
    pub fn resources(self, resources: Resources) -> Self {
        Self { resources, ..self }
    }

    /// Compiles a file's text. Errors and violations call the file `name`.
    pub fn add(mut self, language: Language, name: &str, text: &str) -> Result<Self, Diagnostic> {
        let file = File::new(name, text);
        match language {
            Language::Rdd => rdd::compile(&file, &mut self)?,
            Language::Rules => rules::compile(&file, &mut self.program)?,
        }
        Ok(self)
    }

    /// What was accepted, but is probably not what its author meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The program of all the files.
    pub fn finish(mut self) -> Program {
        self.program.declare_prefix("rdf", rdf::NAMESPACE);
        self.program.declare_prefix("xsd", xsd::NAMESPACE);
        self.program
    }
}
