//! Users and items, for code that treats both alike.

/// The users or the items.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Users,
    Items,
}

impl Side {
    #[must_use]
    pub fn other(self) -> Self {
        if self == Self::Users { Self::Items } else { Self::Users }
    }
}

/// One value for the users and one for the items.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Sides<T> {
    pub users: T,
    pub items: T,
}

impl<T> Sides<T> {
    pub fn from_fn(mut make: impl FnMut(Side) -> T) -> Self {
        Self { users: make(Side::Users), items: make(Side::Items) }
    }

    /// Makes one for each side, unless that fails.
    pub fn try_from_fn<E>(mut make: impl FnMut(Side) -> Result<T, E>) -> Result<Self, E> {
        Ok(Self { users: make(Side::Users)?, items: make(Side::Items)? })
    }

    /// The value of `side`, and then the value of the other side.
    pub fn facing(&mut self, side: Side) -> (&mut T, &mut T) {
        if side == Side::Users { (&mut self.users, &mut self.items) } else { (&mut self.items, &mut self.users) }
    }
}

impl<T> std::ops::Index<Side> for Sides<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        if side == Side::Users { &self.users } else { &self.items }
    }
}

impl<T> std::ops::IndexMut<Side> for Sides<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        self.facing(side).0
    }
}
