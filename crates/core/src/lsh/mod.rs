//! Finding items by their keywords: the course's buckets, and a real nearest-neighbour index.

mod buckets;
mod minhash;
mod similarity;

pub use buckets::Buckets;
pub use minhash::signature;
pub use similarity::SimilarityIndex;
