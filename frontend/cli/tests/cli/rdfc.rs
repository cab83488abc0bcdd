//! `rdfc:` and RDFS as constraints.

use crate::run::Folder;

const PREFIXES: &str = "PREFIX : <x:> PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
    PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>";
const RDFS: &str = ":C rdfs:subClassOf :D . :p rdfs:subPropertyOf :r ; rdfs:domain :D ; rdfs:range xsd:integer . :q rdfs:range :D .";
const DATA: &str = "PREFIX : <x:> :c a :C ; :p 1 ; :q :e . :k a :K ; :a 1, 2 ; :b :e2 .";

fn check(constraints: &str, flags: &str) -> crate::run::Outcome {
    Folder::with(&[("c.ttl", &format!("{PREFIXES} {constraints}")), ("d.ttl", DATA)])
        .run(&format!("check -c c.ttl d.ttl --format jsonl {flags}"))
}

#[test]
fn any_namespace_is_read_under_the_prefix() {
    let keys = ":K rdfc:Key :key ; rdfc:funct :b ; rdfc:total :z . :key a rdfc:Key, rdf:Bag ; rdf:_2 :b ; rdf:_1 :a .
                :C rdfc:FKey [ rdf:_1 :p ; rdf:_2 :q ; rdfc:ref :key ] .";
    let by_rdfs = ["SubC(:C, :D)", "SubP(:p, :r)", "PropD(:p, :D)", "PropR(:q, :D)"];
    for namespace in ["urn:tripline:rdfc#", "http://example.org/other#"] {
        let found =
            check(&format!("PREFIX rdfc: <{namespace}> {keys} {RDFS}"), "").field("constraint");
        assert_eq!(
            found,
            [
                &["Key(:K, [:a, :b])", "Total(:K, :z)", "FK(:C, [:p, :q], :K, [:a, :b])"][..],
                &by_rdfs
            ]
            .concat()
        );
    }
    assert_eq!(check(RDFS, "").status, 2);
    assert_eq!(check(RDFS, "--rdfs-as-constraints").field("constraint"), by_rdfs);
}
