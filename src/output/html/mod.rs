//! The report as one page that loads nothing. `maud` escapes every name that goes into it.

mod bills;
mod calendar;
mod drawing;
mod heat_map;
mod labels;
mod network;
mod placement;

use itertools::Itertools;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::layout::{Rows, shell_words};
use super::{audit_text, hours_text, remedies_text, screen_text};
use crate::audit::{Audit, HourlyAudit};
use crate::case::{Hour, Settings};
use crate::remedy::Remedies;
use crate::report::Report;
use crate::wording::printable;

pub(crate) fn report_html(report: &Report) -> String {
    let (audit, market) = (report.audit, report.market.as_ref());
    let of_table = || report.table.map(|table| table.path.display().to_string()).unwrap_or_default();
    let title = printable(&market.map_or_else(of_table, |market| market.case.title()));
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { "Collusion audit: " (title) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                p.kicker { "Audit of tacit collusion" }
                h1 { (title) }
                @if let Some((year, hours)) = report.hours { (all_hours(year, hours)) }
                @if let Some(hour) = audit.settings.as_ref().and_then(|settings| settings.hour) {
                    @let time = report.hours.and_then(|(_, hours)| hours[hour - 1].time());
                    h2 { @if report.hours.is_some() { "The worst hour in full: hour " } @else { "Hour " } (hour) @if let Some(time) = time { ", " (printable(&time)) } }
                }
                (finding(audit))
                @if let Some(text) = audit_text::bills(audit) {
                    h2 { "What consumers pay" }
                    (bills::chart(audit))
                    (paragraph(&text))
                }
                @if let Some(market) = market {
                    h2 { "The network" }
                    (network::section(market))
                }
                @if !audit.slices.is_empty() {
                    h2 { "Payoffs" }
                    @for slice in &audit.slices { (heat_map::figure(audit, slice)) }
                }
                @if let Some(market) = market {
                    h2 { "Screens" }
                    (paragraph(&screen_text::headline(&market.screen)))
                    (table(1, screen_text::firms(&market.screen)))
                    @for text in screen_text::findings(&market.screen) { (paragraph(&text)) }
                    h2 { "Remedies" }
                    (remedies(market.remedies.as_ref()))
                }
                h2 { "To repeat this audit" }
                (provenance(report))
            }
        }
    };
    page.into_string()
}

fn paragraph(text: &str) -> Markup {
    html! { p { (printable(text)) } }
}

fn list<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> Markup {
    html! { ul { @for item in items { li { (printable(item.as_ref())) } } } }
}

/// The first `labels` columns are aligned left, and the rest right.
fn table(labels: usize, rows: Rows) -> Markup {
    // Breaking anywhere would squeeze short cells too, so only a long word may do it.
    let long = |cell: &str| cell.split(' ').any(|word| word.len() > 20);
    html! {
        div.scroll { table {
            thead { tr {
                @for (column, cell) in rows[0].iter().enumerate() {
                    th.label[column < labels].long[long(cell)] { (printable(cell)) }
                }
            } }
            tbody {
                @for row in &rows[1..] { tr {
                    @for (column, cell) in row.iter().enumerate() {
                        td.label[column < labels].long[long(cell)] { (printable(cell)) }
                    }
                } }
            }
        } }
    }
}

fn all_hours(year: &HourlyAudit, hours: &[Hour]) -> Markup {
    html! {
        p.verdict { strong { "Verdict over all hours: " (year.verdict) } (hours_text::headline(year)) }
        @if let Some(text) = hours_text::bills(year) { (paragraph(&text)) }
        (list(year.cautions.iter().map(|caution| &caution.message)))
        h2 { "The hours" }
        (calendar::figures(year, hours))
        (table(1, hours_text::by_demand(year)))
        (table(1, hours_text::by_firm(year)))
        (table(3, hours_text::worst(year)))
    }
}

fn finding(audit: &Audit) -> Markup {
    html! {
        p.verdict { strong { "Verdict: " (audit.verdict) } (printable(&audit_text::verdict(audit))) }
        p {
            "A verdict says whether collusion would pay and could last at these bids, not whether it took place. "
            (audit_text::states(audit))
        }
        (table(2, audit_text::firms(audit)))
        @if !audit.cautions.is_empty() {
            h3 { "Cautions" }
            (list(audit.cautions.iter().map(|caution| &caution.message)))
        }
        @if let Some(variants) = &audit.sensitivity {
            h3 { "Under other tie rules, and at half the bid step" }
            (table(3, audit_text::sensitivity(variants)))
        }
    }
}

fn remedies(found: Option<&Remedies>) -> Markup {
    let Some(found) = found else {
        return paragraph("None were sought: the profits come from a table, which cannot say what a change would do.");
    };
    html! {
        (paragraph(&remedies_text::headline(found)))
        @if !found.remedies.is_empty() { (table(3, remedies_text::ranking(found))) }
        (list(remedies_text::notes(found)))
        @if !found.remedies.is_empty() {
            h3 { "Each firm's loss" }
            (table(1, remedies_text::losses(found)))
            h3 { "Their flags for " code { "tacit whatif" } }
            ol { @for remedy in &found.remedies { li { code { (shell_words(&remedy.args)) } } } }
        }
    }
}

fn provenance(report: &Report) -> Markup {
    let (audit, case) = (report.audit, report.market.as_ref().map(|market| market.case));
    let sources = case.iter().flat_map(|case| &case.sources).chain(report.table);
    let warnings = case
        .iter()
        .flat_map(|case| case.warnings())
        .chain(report.hours.map_or(&audit.warnings, |(year, _)| &year.warnings))
        .collect_vec();
    html! {
        p { "With tacit " (audit.version) ": " code { (report.command) } }
        p { "Settings: " (audit.settings.as_ref().map(rules).unwrap_or_default()) "tolerance " (audit.tolerance) "." }
        h3 { "The input files' SHA-256" }
        ul { @for source in sources { li {
            (printable(&source.path.display().to_string())) br;
            code { (format!("{:02x}", source.sha256.iter().format(""))) }
        } } }
        @if !warnings.is_empty() {
            h3 { "Warnings" }
            (list(warnings))
        }
    }
}

fn rules(settings: &Settings) -> String {
    let Settings { pricing, ties, dc_model, dc_lines, cost_blocks, value_of_lost_load, relax_minimums, seed, .. } =
        settings;
    format!(
        "{pricing} pricing, {ties} ties, DC model {dc_model}, DC lines {}, {cost_blocks} cost blocks, {}, minimum outputs {}, seed {seed}, ",
        if *dc_lines { "on" } else { "off" },
        value_of_lost_load.map_or("no load shedding".to_owned(), |value| format!("lost load at {value}")),
        if *relax_minimums { "relaxed" } else { "kept" }
    )
}
