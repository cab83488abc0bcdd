//! The text of terms, packed into blocks.
//!
//! Most IRIs of a graph start with one of a few namespaces, and most literals end in one of a few
//! datatypes or language tags. Such an *affix* is kept once, and a block holds only the rest.

use std::cell::RefCell;

use hashbrown::HashMap;

use crate::Term;

const BLOCK: usize = 1 << 15;
/// A longer term gets a block of its own, which is handed out without a copy.
const LONGEST_PACKED: usize = 512;
/// A shorter affix is not worth its look-up.
const SHORTEST_AFFIX: usize = 8;

/// Where a term's text is.
#[derive(Clone, Copy, Default)]
pub(super) struct Text {
    /// Block 0 is never used, so the default stands for no term.
    block: u32,
    start: u16,
    len: u16,
    /// Affix 0 is the empty one.
    affix: u16,
}

impl Text {
    pub(super) fn is_none(self) -> bool {
        self.block == 0
    }
}

enum Block {
    Free,
    Packed(String),
    Whole(Term),
}

#[derive(Default)]
struct Affix {
    text: Box<str>,
    users: u32,
}

pub(super) struct Arena {
    blocks: Vec<Block>,
    free_blocks: Vec<u32>,
    /// The block that is being filled.
    current: u32,
    affixes: Vec<Affix>,
    affix_ids: HashMap<Box<str>, u16>,
    free_affixes: Vec<u16>,
    /// The bytes of all blocks and affixes.
    bytes: usize,
    /// The bytes in packed blocks that belong to no term any more.
    garbage: usize,
}

impl Default for Arena {
    fn default() -> Self {
        Self {
            blocks: vec![Block::Free],
            free_blocks: Vec::new(),
            current: 0,
            affixes: vec![Affix::default()],
            affix_ids: HashMap::new(),
            free_affixes: Vec::new(),
            bytes: 0,
            garbage: 0,
        }
    }
}

impl Arena {
    pub(super) fn add(&mut self, term: &Term) -> Text {
        let text = term.as_str();
        if text.len() > LONGEST_PACKED {
            return self.add_whole(term);
        }
        let (affix, rest) = if term.is_literal() {
            let (rest, suffix) = text.split_at(text.rfind('"').unwrap_or(0));
            (suffix, rest)
        } else {
            let last = text.bytes().rposition(|byte| matches!(byte, b'/' | b'#' | b':'));
            text.split_at(last.map_or(0, |last| last + 1))
        };
        match self.use_affix(affix) {
            0 => self.pack(text, 0),
            affix => self.pack(rest, affix),
        }
    }

    /// Adds a term that is long, or is read so often that it should not be put together each time.
    pub(super) fn add_whole(&mut self, term: &Term) -> Text {
        self.bytes += term.as_str().len();
        Text { block: self.add_block(Block::Whole(term.clone())), ..Text::default() }
    }

    pub(super) fn remove(&mut self, text: Text) {
        if let Block::Whole(term) = &self.blocks[text.block as usize] {
            self.bytes -= term.as_str().len();
            self.blocks[text.block as usize] = Block::Free;
            self.free_blocks.push(text.block);
        }
        self.garbage += usize::from(text.len);
        if text.affix != 0 {
            let affix = &mut self.affixes[usize::from(text.affix)];
            affix.users -= 1;
            if affix.users == 0 {
                self.bytes -= 2 * affix.text.len();
                self.affix_ids.remove(&std::mem::take(&mut affix.text));
                self.free_affixes.push(text.affix);
            }
        }
    }

    pub(super) fn term(&self, text: Text) -> Option<Term> {
        thread_local!(static JOINED: RefCell<String> = const { RefCell::new(String::new()) });
        if let Block::Whole(term) = &self.blocks[text.block as usize] {
            return Some(term.clone());
        }
        JOINED.with_borrow_mut(|joined| {
            joined.clear();
            joined.extend(self.parts(text));
            Some(Term::from_text(joined)).filter(|_| !text.is_none())
        })
    }

    pub(super) fn is(&self, text: Text, term: &Term) -> bool {
        let [start, end] = self.parts(text);
        term.as_str().strip_prefix(start) == Some(end)
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Whether garbage takes as much room as all else, and enough to be worth a pass over `terms`.
    pub(super) fn needs_compacting(&self, terms: usize) -> bool {
        self.garbage > (self.bytes / 2).max(4 * terms).max(2 * BLOCK)
    }

    /// Moves these texts, which must be all that are in use, to new blocks.
    pub(super) fn compact<'t>(&mut self, texts: impl Iterator<Item = &'t mut Text>) {
        let mut old: HashMap<u32, String> = HashMap::new();
        for (index, block) in (0..).zip(&mut self.blocks) {
            if let Block::Packed(packed) = block {
                old.insert(index, std::mem::take(packed));
                *block = Block::Free;
                self.free_blocks.push(index);
            }
        }
        (self.bytes, self.garbage, self.current) = (self.bytes - old.len() * BLOCK, 0, 0);
        for text in texts {
            if let Some(packed) = old.get(&text.block) {
                *text = self.pack(&packed[text.start.into()..][..text.len.into()], text.affix);
            }
        }
    }

    /// The start and the end of a term's text.
    fn parts(&self, text: Text) -> [&str; 2] {
        let own = match &self.blocks[text.block as usize] {
            Block::Free => "",
            Block::Packed(packed) => &packed[text.start.into()..][..text.len.into()],
            Block::Whole(term) => term.as_str(),
        };
        let affix = &*self.affixes[usize::from(text.affix)].text;
        if affix.starts_with('"') { [own, affix] } else { [affix, own] }
    }

    fn pack(&mut self, own: &str, affix: u16) -> Text {
        loop {
            match &mut self.blocks[self.current as usize] {
                Block::Packed(packed) if packed.len() + own.len() <= BLOCK => {
                    let (start, len) = (packed.len() as u16, own.len() as u16);
                    packed.push_str(own);
                    return Text { block: self.current, start, len, affix };
                }
                _ => {
                    self.bytes += BLOCK;
                    self.current = self.add_block(Block::Packed(String::with_capacity(BLOCK)));
                }
            }
        }
    }

    fn add_block(&mut self, block: Block) -> u32 {
        let index = self.free_blocks.pop().unwrap_or_else(|| {
            self.blocks.push(Block::Free);
            self.blocks.len() as u32 - 1
        });
        self.blocks[index as usize] = block;
        index
    }

    /// The affix's number, or 0 if it is too short or the table is full.
    fn use_affix(&mut self, text: &str) -> u16 {
        if text.len() < SHORTEST_AFFIX {
            return 0;
        }
        if let Some(&id) = self.affix_ids.get(text) {
            self.affixes[usize::from(id)].users += 1;
            return id;
        }
        let unused = self.free_affixes.pop().or(self.affixes.len().try_into().ok());
        let Some(id) = unused else { return 0 };
        self.affixes.resize_with(self.affixes.len().max(usize::from(id) + 1), Affix::default);
        self.affixes[usize::from(id)] = Affix { text: text.into(), users: 1 };
        self.affix_ids.insert(text.into(), id);
        self.bytes += 2 * text.len();
        id
    }
}
