//! The integration tests, as one program so that the library is linked once.

mod certificate;
mod clearing;
mod commands;
mod files;
mod games;
mod matpower;
mod papers;
mod properties;
mod random_market;
mod real_grids;
mod support;
