//! What `$if`, `[+Flag]`, `!` and `^` say of a production. They take no text, and only restrict which rules there are.

use super::TerminalId;

/// A set of flags, with a bit for each.
pub type Flags = u64;

/// Flags that are on, and others that are off. It says nothing of the rest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Setting {
    pub on: Flags,
    pub off: Flags,
}

impl Setting {
    pub fn named(self) -> Flags {
        self.on | self.off
    }

    pub fn holds(self, flags: Flags) -> bool {
        flags & self.on == self.on && flags & self.off == 0
    }

    pub fn apply(self, flags: Flags) -> Flags {
        (flags | self.on) & !self.off
    }
}

/// One or two terminals with which a phrase may not start.
pub type Opening = (TerminalId, Option<TerminalId>);

/// A *place* is the number of items that stand before it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Restrictions {
    /// The production exists only under this setting.
    pub condition: Setting,
    /// What the item at a place sets.
    pub settings: Vec<(usize, Setting)>,
    /// What the `!` at a place forbids.
    pub forbidden: Vec<(usize, Opening)>,
    /// The places of `^`.
    pub same_line: Vec<usize>,
}

impl Restrictions {
    pub fn setting(&self, place: usize) -> Setting {
        self.settings.iter().find(|(own, _)| *own == place).map_or(Setting::default(), |(_, setting)| *setting)
    }
}
