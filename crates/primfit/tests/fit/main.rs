//! Fitting one shape, through the public interface.

mod limits;
mod reference;
mod refusals;
mod robust;
mod simulate;
mod statistics;
