//! The keyword indexes.

use matinee_core::data::Catalog;
use matinee_core::lsh::{self, Buckets, SimilarityIndex};
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

use crate::data::catalog::CatalogHandle;
use crate::runtime::job::JobHandle;
use crate::runtime::memory::ExternalMemory;
use crate::runtime::pools::PoolKind;

#[napi(catch_unwind)]
pub fn signature(seeds: Vec<i32>, keywords: Vec<String>) -> Vec<i32> {
    lsh::signature(&seeds, keywords.iter().map(String::as_str))
}

#[napi]
pub struct BucketsHandle {
    buckets: Buckets,
}

#[napi]
impl BucketsHandle {
    #[napi(factory, catch_unwind)]
    pub fn now(catalog: &CatalogHandle, seeds: Vec<i32>) -> Self {
        Self { buckets: Buckets::build(&catalog.catalog, &seeds) }
    }

    #[napi(catch_unwind)]
    pub fn lookup(&self, signature: Vec<i32>) -> Vec<u32> {
        self.buckets.lookup(&signature).to_vec()
    }

    #[napi(catch_unwind)]
    pub fn all(&self) -> Vec<(Vec<i32>, Vec<u32>)> {
        self.buckets.all().map(|(signature, positions)| (signature.to_vec(), positions.to_vec())).collect()
    }
}

#[napi(catch_unwind)]
pub fn build_buckets(
    job: &JobHandle,
    catalog: &CatalogHandle,
    seeds: Vec<i32>,
) -> napi::Result<PromiseRaw<'static, BucketsHandle>> {
    let catalog = catalog.catalog.clone();
    job.spawn(move |_| Ok(BucketsHandle { buckets: Buckets::build(&catalog, &seeds) }))
}

#[napi]
pub struct SimilarityHandle {
    catalog: Catalog,
    index: SimilarityIndex,
    _memory: ExternalMemory,
}

#[napi]
impl SimilarityHandle {
    /// Catalogue positions, with their similarities.
    #[napi(catch_unwind)]
    pub fn query(&self, keywords: Vec<String>, limit: u32) -> Vec<(u32, f64)> {
        self.index.nearest(&self.catalog, keywords.iter().map(String::as_str), limit as usize)
    }
}

#[napi(catch_unwind)]
pub fn build_similarity(
    job: &JobHandle,
    catalog: &CatalogHandle,
    threshold: f64,
) -> napi::Result<PromiseRaw<'static, SimilarityHandle>> {
    let catalog = catalog.catalog.clone();
    job.spawn_in(
        PoolKind::Training,
        move |job| Ok((SimilarityIndex::build(&catalog, threshold, job)?, catalog)),
        |env, (index, catalog)| SimilarityHandle { _memory: ExternalMemory::new(env, index.bytes()), catalog, index },
    )
}
