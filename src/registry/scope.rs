//! Which names each schema can see.

use rustc_hash::{FxHashMap, FxHashSet};

use super::descriptor::{Item, SchemaId};

/// A name, whatever its case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    Declared,
    Used,
    /// Not passed on to schemas that interface this one as a whole.
    Referenced,
}

#[derive(Debug, Default)]
pub struct Scope {
    pub items: FxHashMap<Symbol, (Item, Visibility)>,
    /// What other schemas can take from this one, in the order it arrived.
    pub offered: Vec<(Symbol, Item)>,
    /// Names asked of a schema that is missing or lacks them. They are reported once, there.
    pub missing: FxHashSet<Symbol>,
    /// A missing schema was interfaced as a whole, so any name might be its.
    pub is_partial: bool,
}

impl Scope {
    /// Adds a name. The error is the other item that already has it.
    pub fn add(&mut self, symbol: Symbol, item: Item, visibility: Visibility) -> Result<(), Item> {
        match self.items.get(&symbol) {
            Some(&(other, _)) if other != item => return Err(other),
            Some(&(_, had))
                if had != Visibility::Referenced || visibility == Visibility::Referenced =>
            {
                return Ok(());
            }
            _ => {}
        }
        self.items.insert(symbol, (item, visibility));
        if visibility != Visibility::Referenced {
            self.offered.push((symbol, item));
        }
        Ok(())
    }
}

#[derive(Debug, Default)]
pub struct Scopes {
    symbols: FxHashMap<Box<[u8]>, Symbol>,
    /// By symbol: everything that goes by it in any schema.
    meanings: Vec<smallvec::SmallVec<[Item; 1]>>,
    pub by_schema: Vec<Scope>,
}

/// Calls `with` on the name in lower case, without allocating for names of usual length.
pub fn folded<T>(name: &str, with: impl FnOnce(&[u8]) -> T) -> T {
    let mut buffer = [0; 128];
    match buffer.get_mut(..name.len()) {
        Some(lower) => {
            lower.copy_from_slice(name.as_bytes());
            lower.make_ascii_lowercase();
            with(lower)
        }
        None => with(name.to_ascii_lowercase().as_bytes()),
    }
}

impl Scopes {
    pub fn symbol(&self, name: &str) -> Option<Symbol> {
        folded(name, |lower| self.symbols.get(lower).copied())
    }

    pub fn intern(&mut self, name: &str) -> Symbol {
        let fresh = Symbol(self.meanings.len() as u32);
        let symbol = *folded(name, |lower| self.symbols.entry(lower.into()).or_insert(fresh));
        if symbol == fresh {
            self.meanings.push(Default::default());
        }
        symbol
    }

    /// Declares or renames: the item is from now on also found by this name from outside any
    /// schema.
    pub fn introduce(
        &mut self,
        schema: SchemaId,
        name: &str,
        item: Item,
        visibility: Visibility,
    ) -> Result<(), Item> {
        let symbol = self.intern(name);
        self.by_schema[schema.index()].add(symbol, item, visibility)?;
        let meanings = &mut self.meanings[symbol.0 as usize];
        if !meanings.contains(&item) {
            meanings.push(item);
        }
        Ok(())
    }

    pub fn visible(&self, schema: SchemaId, name: &str) -> Option<Item> {
        self.by_schema.get(schema.index())?.items.get(&self.symbol(name)?).map(|&(item, _)| item)
    }

    /// What the schema sees by this name, then whatever else goes by it.
    pub fn candidates(&self, schema: SchemaId, name: &str) -> impl Iterator<Item = Item> {
        let symbol = self.symbol(name);
        let meanings = symbol.map_or(&[][..], |symbol| &self.meanings[symbol.0 as usize]);
        let preferred = symbol.filter(|_| meanings.len() > 1).and_then(|symbol| {
            self.by_schema.get(schema.index())?.items.get(&symbol).map(|&(item, _)| item)
        });
        preferred.into_iter().chain(meanings.iter().copied())
    }

    /// Whether a finding on an interface already accounts for this name being undefined.
    pub fn excuses(&self, schema: SchemaId, name: &str) -> bool {
        let scope = &self.by_schema[schema.index()];
        scope.is_partial || self.symbol(name).is_some_and(|symbol| scope.missing.contains(&symbol))
    }
}
