//! A model's section: its vectors, then its method's number, then that method's rule.

use matinee_core::als::{FactorModel, Prior, Rule, Vectors, bayesian, ials, spark};
use matinee_core::data::{Side, Sides, Weighting};
use matinee_core::simd::Factors;

use super::codec::{Decoder, Encoder};
use crate::model_file::error::ensure;
use crate::model_file::{Error, Result};

const SPARK: u8 = 1;
const BAYESIAN: u8 = 2;
const IALS: u8 = 3;
const SIDES: [Side; 2] = [Side::Users, Side::Items];

pub(crate) fn put(encoder: &mut Encoder, model: &FactorModel) {
    for side in SIDES {
        encoder.list(model.vectors[side].known.iter().copied(), Encoder::flag);
        encoder.factors(&model.vectors[side].factors);
    }
    match &model.rule {
        Rule::Spark(spark) => put_spark(encoder, spark),
        Rule::Bayesian(bayesian) => put_bayesian(encoder, bayesian),
        Rule::Ials(ials) => put_ials(encoder, ials),
    }
}

pub(crate) fn get(decoder: &mut Decoder, sizes: &Sides<usize>) -> Result<FactorModel> {
    let vectors = Sides::try_from_fn(|side| {
        let vectors = Vectors { known: decoder.list(Decoder::flag)?, factors: decoder.factors()? };
        let rows = vectors.known.len();
        ensure(rows == vectors.factors.len() && rows <= sizes[side], "its vectors do not fit its ids").map(|()| vectors)
    })?;
    ensure(vectors.users.factors.width() == vectors.items.factors.width(), "its vectors differ in width")?;
    let rule = match decoder.number()? {
        SPARK => Rule::Spark(get_spark(decoder)?),
        BAYESIAN => Rule::Bayesian(Box::new(get_bayesian(decoder)?)),
        IALS => Rule::Ials(get_ials(decoder)?),
        other => return Err(Error::Damaged(format!("there is no method number {other}"))),
    };
    Ok(FactorModel { vectors, rule })
}

fn put_grams(encoder: &mut Encoder, grams: &Sides<Factors>) {
    encoder.factors(&grams.users);
    encoder.factors(&grams.items);
}

fn put_spark(encoder: &mut Encoder, rule: &spark::Rule) {
    encoder.number(SPARK);
    encoder.number(rule.regularization);
    encoder.flag(rule.nonnegative);
    encoder.optional(rule.implicit.as_ref(), |encoder, implicit| {
        encoder.raw(&[implicit.alpha, implicit.unrated]);
        put_grams(encoder, &implicit.grams);
    });
}

fn get_spark(decoder: &mut Decoder) -> Result<spark::Rule> {
    Ok(spark::Rule {
        regularization: decoder.number()?,
        nonnegative: decoder.flag()?,
        implicit: decoder.optional(|decoder| {
            Ok(spark::Implicit {
                alpha: decoder.number()?,
                unrated: decoder.number()?,
                grams: Sides::try_from_fn(|_| decoder.factors())?,
            })
        })?,
    })
}

fn put_bayesian(encoder: &mut Encoder, bayesian::Rule { noise, priors, variances }: &bayesian::Rule) {
    encoder.number(BAYESIAN);
    encoder.raw(&[noise.mean, noise.deviation, noise.precision]);
    for side in SIDES {
        let Prior { precisions, base, per_log_count, influence } = &priors[side];
        for numbers in [precisions, base, per_log_count] {
            encoder.numbers(numbers);
        }
        encoder.factors(influence);
    }
    for side in SIDES {
        encoder.factors(&variances[side]);
    }
}

fn get_bayesian(decoder: &mut Decoder) -> Result<bayesian::Rule> {
    let noise = bayesian::Noise { mean: decoder.number()?, deviation: decoder.number()?, precision: decoder.number()? };
    let priors = Sides::try_from_fn(|_| -> Result<_> {
        Ok(Prior {
            precisions: decoder.numbers()?,
            base: decoder.numbers()?,
            per_log_count: decoder.numbers()?,
            influence: decoder.factors()?,
        })
    })?;
    Ok(bayesian::Rule { noise, priors, variances: Sides::try_from_fn(|_| decoder.factors())? })
}

fn put_ials(encoder: &mut Encoder, rule: &ials::Rule) {
    encoder.number(IALS);
    encoder.raw(&[rule.regularization, rule.unobserved]);
    encoder.flag(matches!(rule.weighting, Weighting::Counts { .. }));
    match rule.weighting {
        Weighting::Ratings { highest, slope, mean_stars } => encoder.raw(&[highest, slope, mean_stars]),
        Weighting::Counts { mean_log } => encoder.number(mean_log),
    }
    encoder.raw(&[rule.sizes.users, rule.sizes.items]);
    put_grams(encoder, &rule.grams);
    encoder.numbers(&rule.typical_item);
}

fn get_ials(decoder: &mut Decoder) -> Result<ials::Rule> {
    Ok(ials::Rule {
        regularization: decoder.number()?,
        unobserved: decoder.number()?,
        weighting: if decoder.flag()? {
            Weighting::Counts { mean_log: decoder.number()? }
        } else {
            Weighting::Ratings { highest: decoder.number()?, slope: decoder.number()?, mean_stars: decoder.number()? }
        },
        sizes: Sides::try_from_fn(|_| decoder.number())?,
        grams: Sides::try_from_fn(|_| decoder.factors())?,
        typical_item: decoder.numbers()?,
    })
}
