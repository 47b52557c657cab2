//! The indices and tests that market monitors already use. `docs/screens.md` defines them.

mod conduct;
mod lerner;
mod structure;

pub(crate) use conduct::conduct_and_impact;
pub use conduct::{ConductImpact, FailedOffer, PriceImpact, Thresholds};
pub(crate) use lerner::lerner_indices;
pub(crate) use structure::structure;
pub use structure::{Concentration, FirmScreen, JointlyPivotal, Structure};
