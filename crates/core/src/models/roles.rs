//! The two jobs of a factor model.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It estimates ratings.
    Predictor,
    /// It orders lists.
    Ranker,
}

impl Role {
    pub const ALL: [Self; 2] = [Self::Predictor, Self::Ranker];
}

/// An optional value for each role.
#[derive(Debug, Clone, PartialEq)]
pub struct Roles<T>([Option<T>; 2]);

impl<T> Default for Roles<T> {
    fn default() -> Self {
        Self([None, None])
    }
}

impl<T> Roles<T> {
    pub fn from_fn(make: impl FnMut(Role) -> Option<T>) -> Self {
        Self(Role::ALL.map(make))
    }

    pub fn try_from_fn<E>(mut make: impl FnMut(Role) -> Result<Option<T>, E>) -> Result<Self, E> {
        Ok(Self([make(Role::Predictor)?, make(Role::Ranker)?]))
    }

    #[inline]
    pub fn get(&self, role: Role) -> Option<&T> {
        self.0[role as usize].as_ref()
    }

    pub fn set(&mut self, role: Role, value: Option<T>) {
        self.0[role as usize] = value;
    }

    /// The values that are present.
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.iter().flatten()
    }
}
