//! A stack whose spare room can be written to, so that a hot loop can push without a branch.

use std::ops::{Deref, DerefMut};

#[derive(Default)]
pub struct Stack<T> {
    /// The items, and then the room.
    pub slots: Vec<T>,
    pub height: usize,
}

impl<T: Copy + Default> Stack<T> {
    /// Makes room for at least `more` items.
    #[inline]
    pub fn reserve(&mut self, more: usize) {
        if self.slots.len() < self.height + more {
            self.grow(more);
        }
    }

    /// The vector doubles by itself. Filling only a little of it leaves the other pages untouched.
    #[cold]
    fn grow(&mut self, more: usize) {
        self.slots.resize(self.height + more + self.height.clamp(16, 1024), T::default());
    }

    #[inline]
    pub fn push(&mut self, item: T) {
        self.push_if(true, item);
    }

    /// The item is written whether or not the stack grows.
    #[inline(always)]
    pub fn push_if(&mut self, is_wanted: bool, item: T) {
        match self.slots.get_mut(self.height) {
            Some(slot) => *slot = item,
            None => {
                self.grow(1);
                self.slots[self.height] = item;
            }
        }
        self.height += usize::from(is_wanted);
    }

    #[inline]
    pub fn truncate(&mut self, height: usize) {
        self.height = self.height.min(height);
    }

    pub fn extend_from_slice(&mut self, items: &[T]) {
        self.reserve(items.len());
        self.slots[self.height..][..items.len()].copy_from_slice(items);
        self.height += items.len();
    }

    /// Copies the items in `from..to` to `base`, and ends the stack after them.
    pub fn move_to(&mut self, base: usize, from: usize, to: usize) {
        self.reserve((base + (to - from)).saturating_sub(self.height));
        self.slots.copy_within(from..to, base);
        self.height = base + (to - from);
    }

    pub fn split_off(&mut self, height: usize) -> Vec<T> {
        let above = self[height..].to_vec();
        self.height = height;
        above
    }
}

impl<T> Deref for Stack<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.slots[..self.height]
    }
}

impl<T> DerefMut for Stack<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.slots[..self.height]
    }
}
