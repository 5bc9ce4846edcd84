use crate::gis::DataError;

/// Why a campaign cannot be planned or scored. The message names the cause and the fix.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{0}")]
pub struct CampaignError(pub String);

impl From<DataError> for CampaignError {
    fn from(error: DataError) -> Self {
        Self(error.0)
    }
}
