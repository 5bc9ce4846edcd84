//! Call weighting (ATIS-0500001 §9.4). Afterwards either every call has a weight, or none has.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;

use crate::accuracy::CampaignError;
use crate::accuracy::call::Call;
use crate::accuracy::tags::{Dimension, Names};
use crate::formats::text::quote;

#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "kebab-case", rename_all_fields = "camelCase", tag = "method")]
pub enum Weighting {
    None,
    /// From the logs. A call with no weight gets the mean, so that none is eliminated.
    ByCall {
        given_the_mean: usize,
        zero: usize,
    },
    /// Each morphology's completed calls together weigh its share.
    ByMorphology {
        shares: BTreeMap<String, f64>,
    },
}

pub fn apply(
    calls: &mut [Call],
    shares: &BTreeMap<String, f64>,
    names: &mut Names,
) -> Result<Weighting, CampaignError> {
    let given: Vec<f64> = calls.iter().filter_map(|call| call.tags.weight.map(f64::from)).collect();
    match (given.is_empty(), shares.is_empty()) {
        (true, true) => Ok(Weighting::None),
        (false, true) => {
            let mean = (given.iter().sum::<f64>() / given.len() as f64) as f32;
            calls.iter_mut().for_each(|call| call.tags.weight = call.tags.weight.or(Some(mean)));
            let zero = given.iter().filter(|weight| **weight == 0.0).count();
            Ok(Weighting::ByCall { given_the_mean: calls.len() - given.len(), zero })
        }
        (true, false) => by_morphology(calls, shares, names),
        (false, false) => Err(CampaignError(
            "the calls have a weight column and the campaign has `weights`; weigh them one way only".into(),
        )),
    }
}

fn by_morphology(
    calls: &mut [Call],
    shares: &BTreeMap<String, f64>,
    names: &mut Names,
) -> Result<Weighting, CampaignError> {
    let mut completed = HashMap::new();
    for call in calls.iter().filter(|call| call.is_completed()) {
        *completed.entry(call.tags.get(Dimension::Morphology)).or_insert(0.0) += 1.0;
    }
    let mut weights = HashMap::new();
    for (name, share) in shares.iter() {
        let label = Some(names.label(Dimension::Morphology, name));
        let count = completed.get(&label).copied().or((*share == 0.0).then_some(1.0)).ok_or_else(|| {
            CampaignError(format!(
                "`weights` gives {} a share, but no completed call is of that morphology",
                quote(name)
            ))
        })?;
        weights.insert(label, (share / count) as f32);
    }
    for call in calls {
        let label = call.tags.get(Dimension::Morphology);
        let weight = weights.get(&label).copied().or((!call.is_completed()).then_some(0.0));
        call.tags.weight = Some(weight.ok_or_else(|| {
            let name = quote(label.map_or("", |label| names.text(label)));
            CampaignError(format!(
                "the call on line {} is of the morphology {name}; give that a share in `weights`",
                call.line
            ))
        })?);
    }
    Ok(Weighting::ByMorphology { shares: shares.clone() })
}
