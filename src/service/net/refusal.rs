//! Why a connection was turned away or closed.

#[derive(Debug, Clone, Copy)]
pub enum Refusal {
    NotAllowed,
    ProxyHeader,
    Tls,
    Full,
    Evicted,
}

impl Refusal {
    pub const ALL: [Self; 5] = [Self::NotAllowed, Self::ProxyHeader, Self::Tls, Self::Full, Self::Evicted];

    pub fn name(self) -> &'static str {
        match self {
            Self::NotAllowed => "not-allowed",
            Self::ProxyHeader => "proxy-header",
            Self::Tls => "tls",
            Self::Full => "full",
            Self::Evicted => "evicted",
        }
    }
}
