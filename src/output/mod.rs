//! Typed results to text, payoff tables and HTML.

mod audit_text;
mod clearing_text;
mod collude_text;
mod csv;
mod file;
mod hours_table;
mod hours_text;
mod html;
mod layout;
mod learning_table;
mod learning_text;
mod nfg;
mod parquet;
mod payoff_table;
mod remedies_text;
mod screen_text;
mod whatif_text;

pub(crate) use audit_text::audit_text;
pub(crate) use clearing_text::clearing_text;
pub(crate) use collude_text::collude_text;
pub(crate) use file::{WholeFile, discard_unfinished};
pub(crate) use hours_table::hours_table;
pub(crate) use hours_text::hours_text;
pub(crate) use html::{learning_html, report_html};
pub(crate) use layout::{columns, shell_words};
pub(crate) use learning_table::write_learning_table;
pub(crate) use learning_text::learning_text;
pub(crate) use payoff_table::write_payoffs;
pub(crate) use remedies_text::remedies_text;
pub(crate) use screen_text::screen_text;
pub(crate) use whatif_text::whatif_text;
