//! Finds tacit collusion in electricity markets.
//!
//! [`load`] reads a grid and its owners. A [`Case`] clears one state or all of them, and
//! [`audit`] says whether the firms can collude and what it would cost consumers. Sweeps run on
//! the current rayon thread pool.
//!
//! ```
//! let case = tacit::load("cases/five-bus-collusive.toml", &Default::default())?;
//! let audit = tacit::audit(&case, &Default::default())?;
//! assert_eq!(audit.verdict, tacit::Verdict::Strong);
//! # Ok::<(), tacit::Error>(())
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod audit;
mod case;
mod choice;
mod cli;
mod collusion;
mod error;
mod game;
mod grid;
mod input;
mod journal;
mod learning;
mod market;
mod output;
mod remedy;
mod report;
mod rounding;
mod screens;
mod wording;

pub use audit::{
    Audit, AuditOptions, Benchmark, BenchmarkKind, Caution, CautionKind, ColludeOptions, ConsumerPayment,
    CorrelatedBounds, Finding, Screen, ScreenOptions, State, StateList, Step, Variant, Verdict, audit, collude, screen,
};
pub use audit::{DemandBand, FirmHours, HourAudit, HourCounts, HourlyAudit, audit_hours};
pub use audit::{
    Deviation, Ending, Intervals, Learned, LearnedPayment, Learning, LearningComparison, SettingResult, Stretch, learn,
};
pub use case::{BusResult, Case, ClearOptions, Clearing, HourlyCase, LineResult, Payoffs, Settings, UnitResult};
#[doc(hidden)]
pub use cli::run as run_command_line;
pub use collusion::Method;
pub use error::{Error, ErrorKind, Result};
pub use grid::Id;
pub use input::{LoadOptions, load, load_hours};
pub use learning::{Axis, LearnOptions, Parameter, SignTest};
pub use market::{DcModel, Engine, Pricing, Ties};
pub use remedy::{
    Change, Comparison, Effect, Remedies, Remedy, RemedyKind, RemedyOptions, learn_whatif, remedies, whatif,
};
pub use screens::{
    Concentration, ConductImpact, FailedOffer, FirmScreen, JointlyPivotal, PriceImpact, Structure, Thresholds,
};
