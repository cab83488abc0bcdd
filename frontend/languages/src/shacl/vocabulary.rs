//! The terms of SHACL.

use tripline_engine::Term;

pub(super) use crate::vocabulary::{owl, rdf, rdfs};

pub(crate) const SH: &str = "http://www.w3.org/ns/shacl#";

/// The names in SHACL's namespace that are read or that change no result, but for those of the constraint components.
pub(super) const KNOWN: &str = "Shape NodeShape PropertyShape PropertyGroup Parameter Parameterizable ConstraintComponent \
    Validator SPARQLAskValidator SPARQLSelectValidator SPARQLExecutable SPARQLAskExecutable SPARQLSelectExecutable \
    SPARQLConstraint SPARQLTarget Target PrefixDeclaration Severity Info Warning Violation NodeKind BlankNode IRI Literal \
    BlankNodeOrIRI BlankNodeOrLiteral IRIOrLiteral ValidationReport ValidationResult AbstractResult targetClass targetNode \
    targetObjectsOf targetSubjectsOf target message severity deactivated path inversePath alternativePath zeroOrMorePath \
    oneOrMorePath zeroOrOnePath class datatype nodeKind minCount maxCount minExclusive minInclusive maxExclusive \
    maxInclusive minLength maxLength pattern flags languageIn uniqueLang equals disjoint lessThan lessThanOrEquals not and or \
    xone node property qualifiedValueShape qualifiedValueShapesDisjoint qualifiedMinCount qualifiedMaxCount closed \
    ignoredProperties hasValue in sparql select ask prefixes declare prefix namespace parameter optional labelTemplate \
    validator nodeValidator propertyValidator name description order group defaultValue shapesGraph suggestedShapesGraph \
    shapesGraphWellFormed conforms result focusNode resultPath value sourceShape sourceConstraint sourceConstraintComponent \
    resultMessage resultSeverity detail entailment Rules rule Rule TripleRule SPARQLRule SPARQLConstructExecutable construct \
    condition subject predicate object expression this nodes filterShape union intersection Function SPARQLFunction \
    returnType TargetType SPARQLTargetType resultAnnotation ResultAnnotation annotationProperty annotationValue annotationVarName \
    agentInstruction codeIdentifier formalized intent unit ProcessorConfiguration conformsToShapesGraph usedShapesGraph \
    usedDataGraph usedConfiguration sourceRule Graph ShapesGraph DataGraph RulesGraph";

/// Those of SHACL's JavaScript extension and of its later drafts.
pub(super) const NOT_IMPLEMENTED: &str = "values js jsFunctionName jsLibrary jsLibraryURL update JSRule JSFunction \
    JSTarget JSValidator JSConstraint ShapeClass ByTypes targetWhere singleLine memberShape \
    minListLength maxListLength uniqueMembers nodeByExpression reifierShape reificationRequired someValue rootClass subsetOf \
    sparqlExpr keyParameter NodeExpression SelectExpression SPARQLExprExpression ListParameterExpression NamedParameterExpression \
    TripleTerm uniqueValuesFor Trace Debug conformanceDisallows NodeExpressionFunction NamedParameterExpressionFunction \
    ListParameterExpressionFunction bodyExpression minus describe SPARQLDescribeExecutable SPARQLUpdateExecutable RulesEntailment \
    RuleSet includesRuleSet hasRule ruleProcessor expectedPredicate layer runOnce tempTriple SPARQLRuleTemplate JSTargetType \
    JSLibrary JSExecutable";

/// The properties of which only the first value is read.
pub(super) const SINGLE: &str = "severity deactivated flags uniqueLang closed qualifiedValueShape \
    qualifiedValueShapesDisjoint select ask construct nodes filterShape union intersection inversePath alternativePath zeroOrMorePath oneOrMorePath zeroOrOnePath";

/// The parameters of which each value is a constraint.
pub(super) const CONSTRAINTS: &str = "property class datatype nodeKind minCount maxCount minExclusive minInclusive \
    maxExclusive maxInclusive minLength maxLength pattern languageIn uniqueLang equals disjoint lessThan lessThanOrEquals \
    not and or xone node qualifiedMinCount qualifiedMaxCount closed hasValue in sparql expression";
/// The parameters that only add to one of those.
pub(super) const MODIFIERS: &str =
    "flags ignoredProperties qualifiedValueShape qualifiedValueShapesDisjoint";
/// The constraints whose value is a second path.
pub(super) const PAIRS: &str = "equals disjoint lessThan lessThanOrEquals";
pub(super) const TARGETS: &str = "targetClass targetNode targetObjectsOf targetSubjectsOf target";
pub(super) const VALIDATORS: &str = "validator nodeValidator propertyValidator";
/// In the order in which a path is asked for them.
pub(super) const PATH_OPERATORS: &str =
    "alternativePath inversePath zeroOrMorePath oneOrMorePath zeroOrOnePath";
/// The properties that any node may have: they describe it, or are about the whole graph.
pub(super) const DESCRIPTIVE: &str = "name description order group defaultValue labelTemplate agentInstruction \
    codeIdentifier formalized intent unit declare entailment shapesGraph suggestedShapesGraph";

/// The namespaces in which other validators have constraints and targets of their own.
const EXTENSIONS: [&str; 2] = ["http://datashapes.org/dash#", "http://rdf4j.org/shacl-extensions#"];

/// Whether a name is in one of the lists above.
pub(super) fn is_among(name: &str, list: &str) -> bool {
    list.as_bytes().split(|byte| *byte == b' ').any(|own| own == name.as_bytes())
}

/// What follows `dash:` or `rsx:`, if the term starts with one of those.
pub(super) fn foreign_name(term: &Term) -> Option<&str> {
    EXTENSIONS.iter().find_map(|namespace| term.as_iri()?.strip_prefix(namespace))
}

pub(super) fn sh(name: &str) -> Term {
    Term::iri(&format!("{SH}{name}"))
}

/// What follows `sh:`, if the term starts with that.
pub(super) fn sh_name(term: &Term) -> Option<&str> {
    term.as_iri()?.strip_prefix(SH)
}
