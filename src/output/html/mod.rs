//! Reports as single pages with inline drawings.

mod audit;
mod bills;
mod calendar;
mod chart;
mod drawing;
mod heat_map;
mod labels;
mod learning;
mod network;
mod page;
mod placement;
mod sweep;

pub(crate) use audit::report_html;
pub(crate) use learning::learning_html;
