//! Typed results to text, JSON and payoff tables.

mod audit_text;
mod clearing_text;
mod collude_text;
mod file;
mod layout;
mod nfg;
mod payoff_table;

pub(crate) use audit_text::audit_text;
pub(crate) use clearing_text::clearing_text;
pub(crate) use collude_text::collude_text;
pub(crate) use file::discard_unfinished;
pub(crate) use layout::columns;
pub(crate) use payoff_table::write_payoffs;
