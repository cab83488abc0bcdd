//! Plans what stands in braces: negations, counts and aggregates.
//!
//! Each shares some variables with the conjunction around it, its *key*. Its body is planned by
//! itself, and gives a table of keys that the conjunction is then joined with.

use itertools::Itertools;

use super::agenda::Agenda;
use super::{Planner, Step, Table, Test};
use crate::eval::Summary;
use crate::program::scope::{self, Variables};
use crate::program::{Aggregate, Arg, Atom, Comparison, Count, Literal, Variable};

impl Planner {
    /// Applies all the pending negations and counts on one key.
    pub(super) fn apply_tests(&mut self, agenda: &mut Agenda) -> bool {
        let is_test = |agenda: &Agenda, literal: &Literal| {
            matches!(literal, Literal::Not(_) | Literal::Count(_))
                && !agenda.is_condition(literal)
                && agenda.is_ready(literal)
        };
        // Short keys go first, so that longer ones can start from the rows that they leave.
        let keys = agenda.pending.iter().filter(|l| is_test(agenda, l)).map(|l| agenda.needs(l));
        let Some(shared) = keys.min_by_key(Variables::len) else { return false };
        let literals = agenda.take(|agenda, l| is_test(agenda, l) && agenda.needs(l) == shared);
        let key = agenda.in_order(&shared);
        let mut tests =
            literals.iter().map(|literal| self.test(agenda, &key, literal)).collect_vec();

        let is_count = |test: &Test| {
            test.bound != 1
                || !matches!(test.comparison, Comparison::Less | Comparison::GreaterOrEqual)
        };
        // A join finds a pair in the store, where a gate would keep a count for it.
        if agenda.inputs.iter().any(|input| input.has_exactly(&key))
            && (key.len() < 2 || tests.iter().any(is_count))
        {
            let mut alike =
                agenda.inputs.extract_if(.., |input| input.has_exactly(&key)).collect_vec();
            let first = self.project(&alike.remove(0), key);
            tests.extend(alike.iter().map(|other| self.membership(&first, other, true)));
            agenda.inputs.push(self.gate(&first, tests));
        } else if let Some(cover) = self.rare_end(agenda, &shared, &tests) {
            let values = self.project(&agenda.inputs[cover], key);
            agenda.inputs.push(self.gate(&values, tests));
        } else {
            if closes_long_cycle(agenda, &shared, &tests) {
                let wanted = agenda.wanted.clone();
                agenda.wanted.extend(shared);
                self.join_all(agenda);
                agenda.wanted = wanted;
            }
            for test in tests {
                let is_negative = test.comparison.holds(0, test.bound);
                let comparison =
                    if is_negative { test.comparison.opposite() } else { test.comparison };
                let mut keys = Table { step: test.counted, columns: key.clone(), is_set: false };
                if is_count(&test) {
                    keys = self.gate(&keys, vec![Test { comparison, ..test }]);
                }
                (if is_negative { &mut agenda.absent } else { &mut agenda.inputs }).push(keys);
            }
        }
        true
    }

    /// The input whose values are worth testing before the join. A constraint's negations look for
    /// what is wrong, which is rare, and a join can start from the few values that fail.
    fn rare_end(&self, agenda: &Agenda, key: &Variables, tests: &[Test]) -> Option<usize> {
        let is_negative = tests.iter().any(|test| test.comparison.holds(0, test.bound));
        let is_path = agenda.inputs.iter().filter(|input| input.columns.len() > 1).count() > 1;
        let is_cheap = |at: &usize| {
            let Table { step, columns, .. } = &agenda.inputs[*at];
            !self.contested.contains(step) || is_path && columns.len() == 2
        };
        agenda.cover(key).filter(is_cheap).filter(|_| is_negative && key.len() == 1)
    }

    fn test(&mut self, agenda: &Agenda, key: &[Variable], literal: &Literal) -> Test {
        let (comparison, bound) = match literal {
            Literal::Count(Count { comparison, bound, .. }) => (*comparison, *bound),
            _ => (Comparison::Less, 1),
        };
        let (over, body) = literal.block().unwrap_or_default();
        // With nothing to count, any number of matches is one.
        let (comparison, bound) = match (comparison.holds(0, bound), comparison.holds(1, bound)) {
            _ if !over.is_empty() => (comparison, bound),
            (false, true) => (Comparison::GreaterOrEqual, 1),
            (true, false) => (Comparison::Less, 1),
            (true, true) => (Comparison::GreaterOrEqual, 0),
            (false, false) => (Comparison::Less, 0),
        };
        let matches = self.block(agenda, key, over, body);
        let matches = if over.is_empty() { matches } else { self.distinct(matches) };
        Test { counted: self.project(&matches, key.to_vec()).step, comparison, bound }
    }

    /// The matches of a body in braces, with the columns `key` and `over`.
    ///
    /// It starts from the keys that the conjunction has if it cannot bind them itself, or if it would
    /// pair up variables from different atoms, of which the conjunction may need very few.
    /// A key that the conjunction gathers column by column, and the body too, is no such pairing.
    fn block(
        &mut self,
        agenda: &Agenda,
        key: &[Variable],
        over: &[Variable],
        body: &[Literal],
    ) -> Table {
        let outer: Variables = key.iter().cloned().collect();
        let mut atoms = body.iter().filter_map(Literal::as_atom);
        let pairs_up = key.len() > 1
            && !atoms.any(|atom| key.iter().all(|v| atom.variables().contains(v)))
            && (agenda.cover(&outer).is_some() || !is_record(key, body));
        let is_in_loop =
            agenda.inputs.iter().chain(&agenda.absent).any(|table| self.is_in_loop[table.step]);
        let is_seeded = !scope::binds(body, &outer) || pairs_up && !is_in_loop;
        let seed = is_seeded.then(|| self.keys(agenda, key));
        self.conjunction(body, seed, &key.iter().chain(over).cloned().collect())
    }

    /// The values that the conjunction gives a key, by all that is planned of it so far.
    fn keys(&mut self, agenda: &Agenda, key: &[Variable]) -> Table {
        let mut part = Agenda { wanted: key.iter().cloned().collect(), ..agenda.clone() };
        let connected = agenda.connected(&part.wanted);
        let is_within = |table: &Table| {
            !table.columns.is_empty() && table.columns.iter().all(|c| connected.contains(c))
        };
        part.inputs.retain(is_within);
        part.absent.retain(is_within);
        part.pending =
            part.take(|part, literal| part.is_condition(literal) && part.is_ready(literal));
        if part.inputs.is_empty() {
            return self.unit();
        }
        self.join_all(&mut part);
        self.project(&part.inputs[0], key.to_vec())
    }

    /// Makes an input of an aggregate: each key with its summary, or with that of nothing.
    pub(super) fn apply_aggregate(&mut self, agenda: &mut Agenda) -> bool {
        let is_next = |literal: &Literal| {
            matches!(literal, Literal::Aggregate(_)) && agenda.is_ready(literal)
        };
        let Some(at) = agenda.pending.iter().position(is_next) else { return false };
        let literal = agenda.pending.remove(at);
        let Literal::Aggregate(Aggregate { function, over, body, result }) = &literal else {
            return false;
        };
        let shared = agenda.needs(&literal);
        let key = agenda.in_order(&shared);

        let matches = self.block(agenda, &key, over, body);
        let matches = self.distinct(matches);
        let read = over.iter().take(function.width());
        let input = self.project(&matches, key.iter().chain(read).cloned().collect()).step;
        let found =
            self.step(Step::Aggregate { input, key: key.len(), function: function.clone() });

        let keys = match agenda.cover(&shared).filter(|_| !key.is_empty()) {
            Some(cover) => self.project(&agenda.inputs[cover], key.clone()),
            None => self.keys(agenda, &key),
        };
        let is_missing = self.membership(&keys, &matches, false);
        let missing = self.gate(&keys, vec![is_missing]);
        let of_nothing = Summary::default().result(function).map_or(Arg::Unbound, Arg::Term);
        let missing =
            self.select(&missing, &key.iter().map(Arg::from).chain([of_nothing]).collect_vec());
        let step = self.union(vec![found, missing]);
        let summaries = self.extended(Table { is_set: true, ..keys }, step, result);
        agenda.inputs.push(summaries);
        true
    }
}

/// Whether the key is made of the values of one node, like the columns of a table's row. Listing them
/// node by node is linear, while finding the node for a key would intersect a long list for each column.
fn is_record(key: &[Variable], body: &[Literal]) -> bool {
    let ends = |atom: &Atom| {
        Some((atom.args().first()?.variable()?.clone(), atom.args().last()?.variable()?.clone()))
    };
    let edges = body.iter().filter_map(Literal::as_atom).filter_map(ends).collect_vec();
    edges.iter().any(|(node, _)| {
        key.iter().all(|column| edges.iter().any(|(from, to)| from == node && to == column))
    })
}

/// Whether a negation links the two ends of a long path. The matches of the path are then kept, or
/// each change of the negated rows would walk all of it. They are few: each is a result, or has its
/// ends among the negated rows.
fn closes_long_cycle(agenda: &Agenda, key: &Variables, tests: &[Test]) -> bool {
    let first = key.first().cloned().into_iter().collect();
    let connected = agenda.connected(&first);
    agenda.cover(key).is_none()
        && tests.iter().all(|test| test.comparison == Comparison::Less && test.bound == 1)
        && agenda.inputs.iter().filter(|input| input.columns.len() > 1).count() > 2
        && agenda
            .inputs
            .iter()
            .flat_map(|input| &input.columns)
            .all(|column| connected.contains(column))
        && agenda
            .pending
            .iter()
            .all(|literal| agenda.is_condition(literal) && agenda.is_ready(literal))
}
