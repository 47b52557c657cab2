//! The integration tests, as one program so that the library is linked once.

mod certificate;
mod clearing;
mod collude;
mod commands;
mod files;
mod fuzz;
mod gambit;
mod games;
mod hours;
mod large;
mod learn;
mod matpower;
mod mixed;
mod papers;
mod properties;
mod psse;
mod pypsa;
mod random_market;
mod real_grids;
mod remedies;
mod report;
mod screen;
mod sensitivity;
mod support;
mod whatif;
