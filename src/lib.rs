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

#![deny(unsafe_code)]
#![warn(missing_docs)]

mod auction;
mod audit;
mod bid_formats;
mod case;
mod choice;
mod cli;
mod collusion;
mod crew;
mod deadline;
#[doc(hidden)]
pub mod embed;
mod error;
mod exchange;
mod game;
mod grid;
mod host;
mod input;
mod journal;
mod learning;
mod linear;
mod market;
mod output;
mod remedy;
mod report;
mod rounding;
mod screens;
mod wording;

pub use auction::{Auction, AuctionClearing, AuctionOptions, Award, LineLoading, clear_auction};
pub use audit::{
    Audit, AuditOptions, Benchmark, BenchmarkKind, Caution, CautionKind, ColludeOptions, ConsumerPayment,
    CorrelatedBounds, Finding, Screen, ScreenOptions, State, StateList, Step, Variant, Verdict, audit, collude, screen,
};
pub use audit::{DemandBand, FirmHours, HourAudit, HourCounts, HourlyAudit, audit_hours};
pub use audit::{
    Deviation, Ending, Intervals, Learned, LearnedPayment, Learning, LearningComparison, SettingResult, Stretch, learn,
};
pub use audit::{ExchangeAudit, ExchangeAuditOptions, audit_exchange};
pub use bid_formats::{
    BidFormats, FormatResult, Inefficiency, MultiPartBid, Plant, PlantType, PriceDistribution, Region, Retrading,
    compare_bid_formats,
};
pub use case::{BusResult, Case, ClearOptions, Clearing, HourlyCase, LineResult, Payoffs, Settings, UnitResult};
pub use collusion::Method;
pub use error::{Error, ErrorKind, Result};
pub use exchange::{
    Book, Declaration, Declared, ExchangeClearing, ExchangeOptions, ExchangeTies, Objective, OrderResult, Term,
    TransferResult, clear_exchange,
};
pub use grid::Id;
pub use input::{BookOptions, LoadOptions, load, load_auction, load_book, load_hours, load_price_pairs};
pub use learning::{Axis, LearnOptions, Parameter, SignTest};
pub use market::{DcModel, Engine, Pricing, Ties};
pub use remedy::{
    Change, Comparison, Effect, Remedies, Remedy, RemedyKind, RemedyOptions, learn_whatif, remedies, whatif,
};
pub use screens::{
    Concentration, ConductImpact, FailedOffer, FirmScreen, JointlyPivotal, PriceImpact, Structure, Thresholds,
};
